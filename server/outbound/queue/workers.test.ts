import { once } from "node:events";
import { createServer } from "node:net";
import { afterAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { Database } from "../../../db/database.ts";
import { startRelay } from "../../../db/test-support/relay.ts";
import { silentLog } from "../../log.ts";
import { openTestStore } from "../../store/test-support/store.ts";
import { Jobs } from "./jobs.ts";

const { database, close } = await openTestStore({ background: false });
afterAll(close);
await new Jobs(database, silentLog).prepare();
beforeEach(() => database.query("DELETE FROM postern_jobs._private_jobs"));

const jobsLeft = async () => (await database.query("SELECT count(*) FROM postern_jobs.jobs"))[0].count;

/** Workers behind a relay, in the middle of `count` deliveries. Each ends when its entry of `endings` is called. */
async function busyWorkers(count) {
  const relay = await startRelay(database.settings);
  const relayed = new Database({ ...database.settings, host: "127.0.0.1", port: relay.port });
  const unhandled = [];
  const note = (error) => unhandled.push(error);
  process.on("unhandledRejection", note);
  onTestFinished(async () => {
    process.off("unhandledRejection", note);
    await relayed.close();
    relay.close();
  });
  await database.query("SELECT FROM generate_series(1, $1) AS n, postern_jobs.add_job('deliver', to_json(n))", [count]);
  const endings = [];
  const workers = await new Jobs(relayed, silentLog).startWorkers(() => new Promise((end) => endings.push(end)));
  await expect.poll(() => endings.length).toBe(count);
  return { relay, workers, endings, unhandled };
}

test("workers that are told to stop finish their deliveries, and remove the jobs", async () => {
  const { workers, endings } = await busyWorkers(20);
  const stopping = workers.stop(60_000);
  for (const end of endings) end();
  await stopping;
  expect(await jobsLeft()).toBe(0);
});

test("a job that ends in an outage breaks the workers and nothing else, and they still stop", async () => {
  const { relay, workers, endings, unhandled } = await busyWorkers(3);
  relay.moveTo({ port: 1, host: "/nowhere" }, "closing");
  endings.pop()();
  await expect.poll(() => workers.broken || unhandled.length > 0).toBe(true);
  relay.moveTo(database.settings, "closing");
  endings.pop()();
  await expect.poll(jobsLeft).toBe(2);
  let hasStopped = false;
  const stopping = workers.stop(1).then(() => (hasStopped = true));
  expect([await jobsLeft(), hasStopped]).toEqual([2, false]);
  endings.pop()();
  await stopping;
  expect(unhandled).toEqual([]);
});

test("workers stop while the database is silent", async () => {
  const { relay, workers, endings, unhandled } = await busyWorkers(1);
  relay.moveTo(null);
  endings.pop()();
  await workers.stop(1);
  expect([await jobsLeft(), unhandled]).toEqual([1, []]);
});

test("workers stop while the database is starting up, which the library would wait hours for", async () => {
  const fields = Buffer.from("SFATAL\0C57P03\0Mthe database system is starting up\0\0");
  const refusal = Buffer.concat([Buffer.of(0x45, 0, 0, 0, fields.length + 4), fields]);
  const starting = createServer((socket) => socket.on("error", () => {}).once("data", () => socket.end(refusal)));
  await once(starting.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void starting.close());
  const { relay, workers, endings, unhandled } = await busyWorkers(1);
  let asked = 0;
  starting.on("connection", () => asked++);
  relay.moveTo({ port: starting.address().port }, "closing");
  // The listener's first three tries, and a poll.
  await expect.poll(() => asked).toBeGreaterThan(3);
  endings.pop()();
  await workers.stop(1);
  expect([await jobsLeft(), unhandled]).toEqual([1, []]);
});
