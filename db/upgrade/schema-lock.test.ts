import { expect, onTestFinished, test, vi } from "vitest";
import { createOutdatedDatabase } from "../test-support/database.ts";
import { knownMigrations, migrate, SCHEMA_LOCK } from "./migrate.ts";
import { SchemaLock } from "./schema-lock.ts";

const CURRENT = knownMigrations().length;
const HOLDERS = `pg_locks WHERE locktype = 'advisory' AND objid = ${SCHEMA_LOCK} AND granted
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

async function servedByOlderPostern() {
  const { database, drop } = await createOutdatedDatabase();
  const onMigrated = vi.fn();
  const presence = new SchemaLock(database, CURRENT - 1, onMigrated);
  onTestFinished(() =>
    presence
      .close()
      .catch(() => {})
      .finally(drop),
  );
  await presence.enter();
  /** Breaks the lock's connection, and runs `sql` before a new one can have the lock. */
  const slipIn = (sql: string) =>
    database.transaction(async (transaction) => {
      const [{ pid }] = await transaction.query(`SELECT pid FROM ${HOLDERS}`);
      const locking = transaction.query(`SELECT pg_advisory_xact_lock(${SCHEMA_LOCK})`);
      await expect
        .poll(() => database.query("SELECT FROM pg_stat_activity WHERE $1 = ANY(pg_blocking_pids(pid))", [pid]))
        .toHaveLength(1);
      await database.query("SELECT pg_terminate_backend($1)", [pid]);
      await locking;
      await transaction.query(sql);
    });
  return { database, presence, onMigrated, slipIn };
}

test("a database is not migrated while it is in use, also after the lock's connection broke", async () => {
  const { database, presence, onMigrated, slipIn } = await servedByOlderPostern();
  const refusal = "Postern is running on this database. Stop every node";
  await expect(migrate(database.settings)).rejects.toThrow(refusal);
  await slipIn("SELECT");
  await expect.poll(() => database.query(`SELECT FROM ${HOLDERS}`)).toHaveLength(1);
  await expect(migrate(database.settings)).rejects.toThrow(refusal);
  await presence.close();
  expect(await migrate(database.settings)).toBe(CURRENT);
  expect([database.failovers, onMigrated.mock.calls]).toEqual([0, []]);
});

test("a restore or a migration that slips in is noticed", async () => {
  const { database, onMigrated, slipIn } = await servedByOlderPostern();
  await slipIn("ALTER TABLE accounts RENAME TO former; CREATE TABLE accounts ()");
  await expect.poll(() => database.failovers).toBe(1);
  expect(onMigrated).not.toHaveBeenCalled();
  await slipIn("INSERT INTO drizzle.__drizzle_migrations (hash, created_at) VALUES ('next', 9999999999999)");
  await expect.poll(() => onMigrated.mock.calls.join()).toContain("newer Postern");
});
