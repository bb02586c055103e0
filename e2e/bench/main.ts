import { writeFileSync } from "node:fs";
import { availableParallelism, cpus, loadavg, totalmem } from "node:os";
import { resolve } from "node:path";
import { createTemporaryFolder } from "../../db/embedded/temporary-folder.ts";
import { isPosternError } from "../../server/base/errors.ts";
import type { Suite } from "./bench.ts";
import { importing } from "./import/suite.ts";
import { GeneratedMail } from "./mail/generated.ts";
import { readOwnMail } from "./mail/own.ts";
import { parseOptions } from "./options.ts";
import { Daemons } from "./peers/daemon.ts";
import { startDovecot } from "./peers/dovecot.ts";
import { startRoundcube } from "./peers/roundcube.ts";
import { protocols } from "./protocols/suite.ts";
import { progress, Report, written } from "./report.ts";
import { connections, resources } from "./resources/suite.ts";
import { scale } from "./scale/suite.ts";

const SUITES: Record<string, Suite> = {
  protocols,
  // Playwright takes seconds to load.
  browser: async (bench) => (await import("./browser/suite.ts")).browser(bench),
  scale,
  resources,
  connections,
  import: importing,
};

function machine(): string {
  const hardware = `${availableParallelism()} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${hardware}, Node ${process.versions.node}, load ${written(loadavg()[0])} at the start`;
}

async function main(): Promise<void> {
  const options = parseOptions(Object.keys(SUITES));
  const mail = options.mail ? await readOwnMail(options.mail) : new GeneratedMail(options.seed);
  const daemons = new Daemons();
  const scratch = createTemporaryFolder("bench");
  const peer = options.debianPeers ? await startDovecot(daemons) : options.peer;
  const needsRoundcube = options.debianPeers && options.suites.includes("browser");
  const roundcube = peer && needsRoundcube ? await startRoundcube(daemons, peer) : (options.roundcube ?? null);
  const wants = (name: string): boolean =>
    options.only.length === 0 || options.only.some((word) => name.toLowerCase().includes(word));
  const report = new Report();
  const dataFolder = resolve(options.data ?? scratch.path);

  report.note(`${machine()}; ${mail.description}.`);
  for (const name of options.suites) {
    await SUITES[name]?.({ mail, messages: options.messages, dataFolder, peer, roundcube, report, wants });
    if (options.json) writeFileSync(options.json, `${JSON.stringify(report, null, 2)}\n`);
  }
  await Promise.all([daemons.stop(), scratch.remove()]);
  progress("Done");
}

// Exiting stops every process that was started, and removes every temporary folder.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
try {
  await main();
  process.exit(0);
} catch (error) {
  console.error(isPosternError(error) ? error.message : error);
  process.exit(1);
}
