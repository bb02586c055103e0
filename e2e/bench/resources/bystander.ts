// Plays another user during the fairness benchmark, in a separate process so that the benchmark's own pauses do not
// count. It sends a NOOP every 10 ms, whether or not the previous one was answered. If it waited for each answer, a
// long stall would show as just one bad sample among many.
import { setTimeout as sleep } from "node:timers/promises";
import { Imap } from "../clients/imap.ts";
import { splitResponses } from "../clients/responses.ts";

const INTERVAL = 10;
/** NOOPs rotate over this many connections, so that one does not queue behind the previous one. */
const CONNECTIONS = 50;

const server = { imap: JSON.parse(process.argv[2] ?? ""), password: "any" };
const lines: { client: Imap; sentAt: number[] }[] = [];
let waits: number[] = [];
let timer: NodeJS.Timeout | undefined;

while (lines.length < CONNECTIONS) {
  const client = await Imap.logIn(server, "bystander@bench.example");
  await client.select();
  const sentAt: number[] = [];
  client.wire.sink = splitResponses(({ line }) => {
    if (line.startsWith("n OK")) waits.push(performance.now() - (sentAt.shift() ?? 0));
    else if (!line.startsWith("*")) throw new Error(`NOOP was answered: ${line}`);
  });
  lines.push({ client, sentAt });
}

function noop(): void {
  const line = lines.shift() as (typeof lines)[number];
  lines.push(line);
  line.sentAt.push(performance.now());
  line.client.wire.send(["n NOOP\r\n"]);
}

process.on("disconnect", () => process.exit());
process.on("message", async (order) => {
  clearInterval(timer);
  if (order === "start") {
    waits = [];
    noop();
    timer = setInterval(noop, INTERVAL);
  } else while (lines.some(({ sentAt }) => sentAt.length > 0)) await sleep(INTERVAL);
  process.send?.(waits);
});
process.send?.([]);
