import pg from "pg";
import { expect, onTestFinished } from "vitest";
import { Database } from "../../../db/database.ts";
import { startRelay } from "../../../db/test-support/relay.ts";
import { silentLog as log } from "../../../server/logging/logger.ts";
import { mailDatabase } from "../../../server/store/mail-database.ts";
import { createTestStore } from "../../../server/store/test-support/store.ts";

const GATE = 77;
const WAITING = `
  SELECT pid FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE NOT granted AND datname = current_database()`;

/** Gives a simulated node its own database connections and store. `cut` drops its connections to the database. */
export async function startNode({ settings }) {
  const relay = await startRelay(settings);
  const database = new Database({ ...settings, host: "127.0.0.1", port: relay.port });
  const store = createTestStore({ database, log });
  onTestFinished(async () => {
    await store.close();
    await database.close();
    relay.close();
  });
  return { database, connection: mailDatabase(database), store, log, cut: () => relay.close() };
}

/**
 * Installs a gate that blocks every transaction that has made this change to a row of `table`, until the gate is
 * opened. It also counts the changes that are committed.
 */
export async function gateOn(database, change, table) {
  const holder = new pg.Client(database.settings);
  await holder.connect();
  await holder.query(`
    SELECT pg_advisory_lock(${GATE});
    CREATE TABLE passed ();
    CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS
      'BEGIN INSERT INTO passed DEFAULT VALUES; PERFORM pg_advisory_xact_lock_shared(${GATE}); RETURN NULL; END';
    CREATE TRIGGER gate AFTER ${change} ON ${table} FOR EACH ROW EXECUTE FUNCTION gate()`);
  const open = () => holder.query("SELECT pg_advisory_unlock_all()");
  onTestFinished(async () => {
    await open();
    await holder.query("DROP FUNCTION gate CASCADE; DROP TABLE passed");
    await holder.end();
  });
  const waiting = async () => (await holder.query(WAITING)).rows.map(({ pid }) => pid);
  return {
    open,
    /** Lists the Postgres backends that are blocked, at the gate or behind a transaction that is. */
    waiting,
    async reached() {
      await expect.poll(waiting).toHaveLength(1);
      return (await waiting())[0];
    },
    /** Cuts a node off and ends its backend. Postgres itself would notice a dead client only when it next writes. */
    async kill(node, pid) {
      node.cut();
      await holder.query("SELECT pg_terminate_backend($1)", [pid]);
    },
    passed: async () => Number((await holder.query("SELECT count(*) FROM passed")).rows[0].count),
  };
}
