import { pipeline } from "node:stream/promises";
import pg from "pg";
import { from as copyFrom } from "pg-copy-streams";
import { copyIn } from "./copy.ts";
import type { Table } from "./format.ts";
import type { OpenBackup } from "./read.ts";

const FOREIGN_KEYS = `
  SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS drop,
    format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) AS add
  FROM pg_constraint WHERE contype = 'f' AND conrelid = ANY($1::regclass[])`;

interface Selection {
  /** Returns the COPY data to load into a table, or null to leave the table as it is. */
  rowsOf(table: Table): AsyncIterable<Buffer> | null;
  /** Whether every row is loaded, so that the foreign keys must hold. */
  isWhole: boolean;
}

/**
 * Loads a backup into the client's current schema, which must be at the backup's migration, and verifies the backup by
 * reading it to its end.
 */
export async function loadTables(client: pg.Client, backup: OpenBackup, { rowsOf, isWhole }: Selection): Promise<void> {
  const { tables, sequences } = backup.manifest;
  const inSchema = await qualifier(client);
  const keys = await client.query<{ drop: string; add: string }>(FOREIGN_KEYS, [
    tables.map(({ name }) => inSchema(name)),
  ]);
  for (const { drop } of keys.rows) await client.query(drop);
  for (const table of tables) {
    const rows = rowsOf(table);
    if (!rows) continue;
    // A migration may have put rows of its own there.
    await client.query(`DELETE FROM ${inSchema(table.name)}`);
    await loadTable(client, table, rows);
  }
  await backup.finish();
  for (const { add } of keys.rows) await client.query(isWhole ? add : `${add} NOT VALID`);
  for (const { name, value } of sequences) await client.query("SELECT setval($1, $2)", [inSchema(name), value]);
}

export function loadTable(client: pg.Client, table: Table, rows: AsyncIterable<Buffer>): Promise<void> {
  return pipeline(rows, client.query(copyFrom(copyIn(table))));
}

/**
 * Returns a function that qualifies a name with the current schema. The names come from a file, so one that this schema
 * lacks must fail rather than be found further along the search path.
 */
async function qualifier(client: pg.Client): Promise<(name: string) => string> {
  const { rows } = await client.query("SELECT quote_ident(current_schema()) AS schema");
  return (name) => `${rows[0].schema}.${pg.escapeIdentifier(name)}`;
}
