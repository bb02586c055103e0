// Runs Vitest and the browser tests side by side, since each spends much of its time waiting.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

/** The name goes before each line of its output. */
async function run(name, command, ...parameters) {
  const child = spawn(command, parameters, { stdio: ["ignore", "pipe", "pipe"] });
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => console.log(`[${name}] ${line}`));
  }
  const [status] = await once(child, "close");
  return { name, passed: status === 0 };
}

const results = await Promise.all([
  run("vitest", "vitest", "run", "--project", "unit", "--project", "e2e"),
  run("browser", "playwright", "test"),
]);
for (const { name, passed } of results) console.log(`[${name}] ${passed ? "passed" : "FAILED"}`);
if (!results.every(({ passed }) => passed)) process.exitCode = 1;
