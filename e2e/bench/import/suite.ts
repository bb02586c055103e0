import assert from "node:assert/strict";
import { join } from "node:path";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { Postern } from "../../test-support/postern.ts";
import { succeeded } from "../../test-support/process.ts";
import type { Bench } from "../bench.ts";
import { writeMaildir, writeMbox } from "../mail/files.ts";
import { progress, type Row, written } from "../report.ts";

const WRITERS = { mbox: writeMbox, Maildir: writeMaildir };
/**
 * A script for the import process that prints its peak resident memory at exit. It takes samples, because the peak that
 * the system reports is never below the size of the parent process.
 */
const PRINT_PEAK = `
  let peak = 0;
  setInterval(() => { peak = Math.max(peak, process.memoryUsage.rss()); }, 50).unref();
  process.on("exit", () => console.log("peak", peak));`;
const PROBE = { NODE_OPTIONS: `--import data:text/javascript,${encodeURIComponent(PRINT_PEAK)}` };

export async function importing({ mail, messages, report, wants }: Bench): Promise<void> {
  const rows: Row[] = [];
  for (const [format, write] of Object.entries(WRITERS)) {
    for (const count of wants(format) ? [messages, 10 * messages] : []) {
      progress(`Importing ${written(count)} messages from ${format}`);
      const folder = createTemporaryFolder("bench");
      const path = join(folder.path, "mail");
      write(path, mail, count);
      rows.push({ Source: format, Messages: count, ...(await importTwice(path, count)) });
      await folder.remove();
    }
  }
  report.table("Import", rows);
}

async function importTwice(path: string, count: number): Promise<Row> {
  const postern = new Postern();
  const { address } = await postern.addUser();
  async function run(expected: string): Promise<{ seconds: number; megabytes: number }> {
    const start = performance.now();
    const ended = await postern.run(["import", address, path], { env: PROBE });
    const seconds = (performance.now() - start) / 1000;
    succeeded("postern import", ended);
    assert(ended.stdout.includes(expected), `The import said: ${ended.stdout}`);
    return { seconds, megabytes: Number(/^peak (\d+)$/m.exec(ended.stdout)?.[1]) / 1e6 };
  }
  const first = await run(`Imported ${written(count)} messages`);
  const again = await run("Imported 0 messages");
  const start = performance.now();
  await postern.close();
  return {
    "Time, s": first.seconds,
    "Node's peak memory, MB": first.megabytes,
    "Again, adding nothing, s": again.seconds,
    "Then `postern verify`, s": (performance.now() - start) / 1000,
  };
}
