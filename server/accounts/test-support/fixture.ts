import { afterAll, afterEach, beforeAll, beforeEach } from "vitest";
import type { Database } from "../../../db/database.ts";
import { openTestStore } from "../../store/test-support/store.ts";
import type { Origin } from "../api.ts";
import { startTestAccounts, type TestAccountsOptions } from "./accounts.ts";
import { TestClock } from "./clock.ts";

export const PAT = { address: "pat@example.org", password: "correct horse" };
export const HOME: Origin = { protocol: "imap", address: "192.0.2.1" };

/** Gives each test an empty database and ends it with the audit. Each `start` is one more node on that database. */
export function useAccounts() {
  let opened: Awaited<ReturnType<typeof openTestStore>>;
  let clock: TestClock;
  beforeAll(async () => {
    opened = await openTestStore({ background: false });
  });
  beforeEach(() => {
    clock = new TestClock();
  });
  afterEach(async () => {
    try {
      await opened.audit();
    } finally {
      const deletions = (await tablesOf(opened.database)).map((name, at) => `t${at} AS (DELETE FROM "${name}")`);
      await opened.database.query(`WITH ${deletions.join(", ")} SELECT`);
    }
  });
  afterAll(() => opened.close());
  return {
    get database() {
      return opened.database;
    },
    get store() {
      return opened.store;
    },
    get clock() {
      return clock;
    },
    start: (options: Partial<TestAccountsOptions> = {}) =>
      startTestAccounts({ database: opened.database, store: opened.store, clock, ...options }),
  };
}

async function tablesOf(database: Database): Promise<string[]> {
  const tables = await database.query<{ name: string }>(
    "SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public' ORDER BY name",
  );
  return tables.map(({ name }) => name);
}

/** Every row of every table, as text. */
export async function dump(database: Database): Promise<string> {
  const selects = (await tablesOf(database)).map((name) => `SELECT '${name}' AS name, t::text FROM "${name}" t`);
  return JSON.stringify(await database.query(selects.join(" UNION ALL ")));
}
