import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { Encrypter } from "age-encryption";
import type pg from "pg";
import { to as copyTo } from "pg-copy-streams";
import type { ConnectionSettings } from "../../../db/database.ts";
import { countApplied, knownMigrations, ownRelations } from "../../../db/upgrade/migrate.ts";
import { SITE_ENTRY_COUNT } from "../../store/sql-fragments.ts";
import { copyOut, withClient } from "./copy.ts";
import { encrypt } from "./encryption/age.ts";
import { backupId, encodeBackup, type Manifest, type Table } from "./format.ts";
import { type Block, blocksOf, SignatureBuilder } from "./incremental/blocks.ts";
import { encodeDelta } from "./incremental/delta.ts";
import { COPY_HEADER, COPY_TRAILER, splitRows } from "./rows.ts";

export interface Contents {
  accounts: number;
  messages: number;
}

const TABLES = `
  SELECT name, array_agg(attname::text ORDER BY attnum) AS columns
  FROM unnest($1::text[]) AS name JOIN pg_attribute ON attrelid = quote_ident(name)::regclass
  WHERE attnum > 0 AND NOT attisdropped AND attgenerated = '' GROUP BY name ORDER BY name`;

/** Sequences are not part of the snapshot. They are read after it starts, so each is past every id in the snapshot. */
const SEQUENCES = `
  SELECT sequencename AS name, last_value::text AS value FROM pg_sequences
  WHERE schemaname = current_schema() AND sequencename = ANY($1) AND last_value IS NOT NULL`;

export interface WriteOptions {
  /** Makes the backup incremental. */
  base?: { reference: NonNullable<Manifest["base"]>; signatures: ReadonlyMap<string, Buffer> };
  encrypter?: Encrypter;
  /** An output: the backup fills this map with each table's signature (see incremental/blocks.ts). */
  signatures?: Map<string, Buffer>;
  signal?: AbortSignal;
}

export interface Written extends Contents {
  id: string;
  createdAt: string;
}

/** Writes a snapshot of the database, in whichever schema version it has. It blocks no reader or writer. */
export function writeBackup(
  settings: ConnectionSettings,
  output: Writable,
  options: WriteOptions = {},
): Promise<Written> {
  const { base, encrypter, signal } = options;
  return withClient(settings, async (client) => {
    await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY");
    // Otherwise Postgres may start reading a large table where a concurrent scan is, and deltas rely on a stable row
    // order.
    await client.query("SET LOCAL synchronize_seqscans = off");
    // A table that is read in key order must use its index, rather than be sorted on disk.
    await client.query("SET LOCAL enable_sort = off; SET LOCAL jit = off");
    const applied = await countApplied(client);
    const { tables, sequences } = ownRelations(applied);
    const contents = await countContents(client);
    const manifest: Manifest = {
      createdAt: new Date().toISOString(),
      migrations: knownMigrations()
        .slice(0, applied)
        .map(({ folderMillis }) => folderMillis),
      tables: inOrderOf([...(base?.signatures.keys() ?? [])], (await client.query<Table>(TABLES, [tables])).rows),
      sequences: (await client.query(SEQUENCES, [sequences])).rows,
      base: base?.reference,
    };
    const encoded = encodeBackup(manifest, (table) => sectionFor(table, client.query(copyTo(copyOut(table))), options));
    const gzip = createGzip({ level: 1, chunkSize: 256 * 1024 });
    if (encrypter) await pipeline(encoded, gzip, (plain) => encrypt(plain, encrypter), output, { signal });
    else await pipeline(encoded, gzip, output, { signal });
    return { ...contents, id: backupId(manifest), createdAt: manifest.createdAt };
  });
}

/**
 * Orders the tables as they are in the base, which can only be read forwards. A base from a database with another
 * collation may have them in a different order.
 */
function inOrderOf(names: readonly string[], tables: readonly Table[]): Table[] {
  return tables.toSorted((one, other) => names.indexOf(one.name) - names.indexOf(other.name));
}

async function* sectionFor(
  { name }: Table,
  copyData: AsyncIterable<Buffer>,
  { base, signatures }: WriteOptions,
): AsyncIterable<Buffer> {
  if (!base && !signatures) return yield* copyData;
  async function* blocks(): AsyncIterable<Block> {
    const signature = new SignatureBuilder();
    for await (const block of blocksOf(splitRows(copyData))) {
      if (signatures) signature.add(block);
      yield block;
    }
    signatures?.set(name, signature.build());
  }
  if (base) return yield* encodeDelta(blocks(), base.signatures.get(name) ?? Buffer.alloc(0));
  yield COPY_HEADER;
  for await (const { bytes } of blocks()) yield bytes;
  yield COPY_TRAILER;
}

export async function countContents(client: pg.Client): Promise<Contents> {
  const { rows } = await client.query(
    `SELECT (SELECT count(*) FROM accounts) AS accounts, ${SITE_ENTRY_COUNT} AS messages`,
  );
  return { accounts: Number(rows[0].accounts), messages: Number(rows[0].messages) };
}
