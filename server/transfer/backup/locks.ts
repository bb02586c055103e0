/** Advisory locks. They end with their connection, so a process that is killed holds none. */
import type pg from "pg";
import type { Queryable } from "../../../db/statement.ts";

/** The first half of each lock's key. Releases that run side by side must agree on them. */
const KINDS = { "backup-folder": 0x62616b00, "staging-schema": 0x62616b01, "restore-target": 0x62616b02 };

type Kind = keyof typeof KINDS;

export async function tryLock(client: pg.Client, kind: Kind, id = 0): Promise<boolean> {
  return (await client.query("SELECT WHERE pg_try_advisory_lock($1, $2)", [KINDS[kind], id])).rowCount === 1;
}

export async function isLocked(database: Queryable, kind: Kind): Promise<boolean> {
  const held = `
    SELECT FROM pg_locks WHERE locktype = 'advisory' AND classid = $1 AND objsubid = 2
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
  return (await database.query(held, [KINDS[kind]])).length > 0;
}
