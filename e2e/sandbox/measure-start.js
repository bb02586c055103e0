// Times `startSandbox` from the call until it resolves, with a template cache of its own.
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { startSandbox } from "postern/testing";

const RUNS = Number(process.argv[2] ?? 9);

/**
 * @param {string} what
 * @param {number} runs
 * @param {import("postern/testing").SandboxOptions} options
 * @returns {Promise<void>}
 */
async function measure(what, runs, options) {
  const times = [];
  for (let run = 0; run < runs; run += 1) {
    const before = performance.now();
    const sandbox = await startSandbox(options);
    times.push((performance.now() - before) / 1000);
    await sandbox.stop();
  }
  const sorted = times.sort((a, b) => a - b).map((time) => time.toFixed(2));
  console.log(`${what.padEnd(24)}${sorted[runs >> 1]} s (median of ${runs}, from ${sorted[0]} to ${sorted.at(-1)})`);
}

const cache = mkdtempSync(join(tmpdir(), "postern-measure-"));
process.env.XDG_CACHE_HOME = cache;
console.log(`${availableParallelism()} × ${cpus()[0]?.model}, Node ${process.versions.node}, load ${loadavg()[0]}`);
try {
  await measure("First start", 1, {});
  await measure("Warm", RUNS, {});
  await measure("Warm, with the webmail", RUNS, { webmail: true });
} finally {
  rmSync(cache, { recursive: true });
}
