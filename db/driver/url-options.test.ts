import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { Database } from "../database.ts";
import { isOutage, isRefusal } from "../outage.ts";
import { statement } from "../statement.ts";
import { createDatabase } from "../test-support/database.ts";
import { migrate } from "../upgrade/migrate.ts";

const created = await createDatabase();
afterAll(() => created.drop());
const PID = statement("SELECT pg_backend_pid() AS pid");

function settingsWith(options) {
  const { host, port = 5432, user, password = "", database } = created.database.settings;
  const query = new URLSearchParams({ host, port, user, password, ...options });
  return { connectionString: `postgres://localhost/${database}?${query}` };
}

function open(options, { isPooled = false } = {}) {
  const settings = settingsWith(options);
  const database = new Database(settings, { poolSize: 1, pooler: isPooled ? settings : undefined });
  onTestFinished(() => database.close());
  return database;
}

test("query_timeout leaves a connection alone once its statements have been answered", async () => {
  const database = open({ query_timeout: 3000 });
  const before = await database.query(PID);
  await database.transaction((transaction) => transaction.query(PID));
  await sleep(3100);
  expect(await database.query(PID)).toEqual(before);
});

test("a statement that outlasts query_timeout is an outage, since it may still commit", async () => {
  const error = await open({ query_timeout: 50 })
    .query(statement("SELECT pg_sleep(60)"))
    .catch((thrown) => thrown);
  expect([isOutage(error), isRefusal(error)]).toEqual([true, false]);
});

test("query_timeout does not cut migrations short", async () => {
  expect(await migrate(settingsWith({ query_timeout: 1 }))).toBeGreaterThan(0);
});

// A cancelled wait for the standby is only a warning. e2e/nodes/failover.debian.test.ts cancels a real one.
test.each([false, true])(
  "every kind of query hears warnings, whatever the server's setting (pooler: %s)",
  async (isPooled) => {
    const database = open({ options: "-c client_min_messages=error" }, { isPooled });
    const LEVEL = "SELECT current_setting('client_min_messages') AS level";
    const answers = [
      await database.query(LEVEL),
      await database.query(statement(LEVEL)),
      await database.transaction((transaction) => transaction.query(LEVEL)),
      (await database.orm.execute(LEVEL)).rows,
      await database.queryAside(LEVEL),
    ];
    expect(answers).toEqual(Array(5).fill([{ level: "warning" }]));
  },
);
