import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type pg from "pg";
import { to as copyTo } from "pg-copy-streams";
import type { ConnectionSettings } from "../../../db/database.ts";
import { countApplied, knownMigrations, ownRelations } from "../../../db/upgrade/migrate.ts";
import { copyStatement, withClient } from "./copy.ts";
import { encodeBackup, type Manifest, type Table } from "./format.ts";

export interface Contents {
  accounts: number;
  messages: number;
}

const TABLES = `
  SELECT name, array_agg(attname::text ORDER BY attnum) AS columns
  FROM unnest($1::text[]) AS name JOIN pg_attribute ON attrelid = quote_ident(name)::regclass
  WHERE attnum > 0 AND NOT attisdropped AND attgenerated = '' GROUP BY name ORDER BY name`;

/** A sequence stands outside the snapshot. It is read later, and so is past every id that the snapshot holds. */
const SEQUENCES = `
  SELECT sequencename AS name, last_value::text AS value FROM pg_sequences
  WHERE schemaname = current_schema() AND sequencename = ANY($1) AND last_value IS NOT NULL`;

/** Writes the database as it is at one moment, in the schema that it has. It blocks no reader or writer. */
export function writeBackup(settings: ConnectionSettings, output: Writable): Promise<Contents> {
  return withClient(settings, async (client) => {
    await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY");
    const applied = await countApplied(client);
    const { tables, sequences } = ownRelations(applied);
    const contents = await countContents(client);
    const manifest: Manifest = {
      createdAt: new Date().toISOString(),
      migrations: knownMigrations()
        .slice(0, applied)
        .map(({ folderMillis }) => folderMillis),
      tables: (await client.query<Table>(TABLES, [tables])).rows,
      sequences: (await client.query(SEQUENCES, [sequences])).rows,
    };
    const encoded = encodeBackup(manifest, (table) => client.query(copyTo(copyStatement(table, "TO STDOUT"))));
    await pipeline(encoded, createGzip({ level: 1, chunkSize: 256 * 1024 }), output);
    return contents;
  });
}

export async function countContents(client: pg.Client): Promise<Contents> {
  const { rows } = await client.query(
    "SELECT (SELECT count(*) FROM accounts) AS accounts, (SELECT coalesce(sum(total), 0) FROM mailboxes) AS messages",
  );
  return { accounts: Number(rows[0].accounts), messages: Number(rows[0].messages) };
}
