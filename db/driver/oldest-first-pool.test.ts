import { once } from "node:events";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { Database } from "../database.ts";
import { statement } from "../statement.ts";
import { createDatabase } from "../test-support/database.ts";

const created = await createDatabase();
afterAll(() => created.drop());
const PID = statement("SELECT pg_backend_pid() AS pid");

function open(options) {
  const database = new Database(created.database.settings, options);
  onTestFinished(() => database.close());
  return { database, pid: async (on = database) => (await on.query(PID))[0].pid };
}

test("the oldest connection is lent first, whichever came back last", async () => {
  const { database, pid } = open();
  const oldest = await pid();
  const answered = new AbortController();
  const waiting = once(answered.signal, "abort");
  const first = database.transaction(async (transaction) => {
    expect(await pid(transaction)).toBe(oldest);
    await waiting;
  });
  await database.transaction(async (transaction) => {
    expect(await pid(transaction)).not.toBe(oldest);
    answered.abort();
    await first;
  });
  expect([await pid(), await database.transaction(pid)]).toEqual([oldest, oldest]);
});

test("the pinned connection serves others too, and is replaced when it breaks", async () => {
  const errors = [];
  const { database, pid } = open({ poolSize: 1, onError: (error) => errors.push(error) });
  const first = await pid();
  expect(await database.query(PID.text)).toEqual([{ pid: first }]);
  expect(await Promise.all([pid(), database.transaction(pid), pid()])).toEqual([first, first, first]);

  await created.database.query("SELECT pg_terminate_backend($1)", [first]);
  await expect.poll(() => errors).toHaveLength(1);
  expect(await pid()).not.toBe(first);
});
