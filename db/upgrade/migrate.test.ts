import { expect, onTestFinished, test } from "vitest";
import { checkExternal, objectionTo } from "../external.ts";
import { createDatabase, createTestDatabase, type TestDatabase } from "../test-support/database.ts";
import { migrate } from "./migrate.ts";

async function opened(created: Promise<TestDatabase>) {
  const { database, drop } = await created;
  onTestFinished(drop);
  return database;
}

test("nodes that start together migrate once", async () => {
  const database = await opened(createDatabase());
  await Promise.all([migrate(database.settings), migrate(database.settings)]);
  const [journal] = await database.query(
    "SELECT count(*) - count(DISTINCT hash) AS repeats FROM drizzle.__drizzle_migrations",
  );
  expect(journal).toEqual({ repeats: 0 });
  expect(await database.query("SELECT * FROM accounts")).toEqual([]);
});

test("a newer database is refused", async () => {
  const database = await opened(createTestDatabase());
  await database.query("INSERT INTO drizzle.__drizzle_migrations (hash, created_at) VALUES ('next', 9999999999999)");
  await expect(migrate(database.settings)).rejects.toThrow(/set up by a newer Postern.*new, empty database.*restore/);
});

test("another program's tables are left alone", async () => {
  const database = await opened(createDatabase());
  await database.query("CREATE TABLE accounts (balance int)");
  await expect(migrate(database.settings)).rejects.toThrow(
    /"accounts" already exists\. Give Postern an empty database/,
  );
});

test("a user who may not create the schema is told so", async () => {
  const database = await opened(createDatabase());
  await database.query("CREATE ROLE guest LOGIN PASSWORD 'guest'");
  onTestFinished(async () => void (await database.query("DROP ROLE guest")));
  await expect(migrate({ ...database.settings, user: "guest", password: "guest" })).rejects.toThrow(
    /permission denied.*the owner/,
  );
});

test("a database that is missing, too old or not in UTF-8 is refused", async () => {
  const { settings } = await opened(createDatabase("TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C'"));
  await expect(checkExternal(settings)).rejects.toThrow("names a database in LATIN1");
  await expect(checkExternal({ ...settings, database: "absent" })).rejects.toThrow(
    '"absent" does not exist. Create it',
  );
  const facts = { version: 15, encoding: "UTF8", standby: false, durable: true };
  expect(objectionTo(facts)).toBeNull();
  expect(objectionTo({ ...facts, version: 14 })).toBe("Postgres 14. Use version 15 or later.");
});
