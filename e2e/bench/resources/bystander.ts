// Another user, in a process of its own so that the benchmark's own pauses do not count. It sends a NOOP every 10 ms
// whether or not the last was answered: waiting for the answer would make a long stall one bad sample among many.
import { setTimeout as sleep } from "node:timers/promises";
import { Imap } from "../clients/imap.ts";
import { splitResponses } from "../clients/responses.ts";

const INTERVAL = 10;
/** They take turns, so that a NOOP does not queue behind the one before it. */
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
