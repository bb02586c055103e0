import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { indexSomeText, indexText } from "./index-text.ts";

const t = useStore();
const waiting = async () => (await t.database.query("SELECT count(*) FROM email_texts WHERE NOT indexed"))[0].count;

/** A vacuum that would take many minutes over the pending list. Resolves once it has begun on that, with its end. */
async function slowMerge() {
  const words = Array.from({ length: 20_000 }, (_, number) => (1296 + number).toString(36));
  await deliver(t.account, mail({ body: words.join(" ") }));
  await indexSomeText(t.database);
  const client = new pg.Client(t.database.settings);
  await client.connect();
  await client.query("SET vacuum_cost_delay = 5; SET vacuum_cost_limit = 1");
  const vacuum = client.query("VACUUM (INDEX_CLEANUP ON, PROCESS_TOAST OFF) email_texts").catch(() => {});
  const end = () => t.database.query("SELECT pg_cancel_backend($1)", [client.processID]).then(() => vacuum);
  onTestFinished(() => end().then(() => client.end()));
  const locks = () => t.database.query("SELECT FROM pg_locks WHERE locktype = 'page' AND pid = $1", [client.processID]);
  await expect.poll(locks).toHaveLength(1);
  return end;
}

test("indexing waits while a vacuum merges the pending list, and then goes on", async () => {
  const endMerge = await slowMerge();
  await deliver(t.account, ...Array.from({ length: 300 }, () => mail()));
  const steps = indexText(t.database);
  await steps.next();
  const left = await waiting();
  await steps.next();
  await steps.next();
  expect([await waiting(), left > 0]).toEqual([left, true]);
  await endMerge();
  for await (const _step of steps);
  expect(await waiting()).toBe(0);
});
