import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import pg from "pg";
import { from as copyFrom } from "pg-copy-streams";
import type { ConnectionSettings } from "../../../db/database.ts";
import {
  excludeOthers,
  knownMigrations,
  ownRelations,
  rebuildSchema,
  runMigrations,
} from "../../../db/upgrade/migrate.ts";
import { PosternError } from "../../base/errors.ts";
import { type Contents, countContents } from "./backup.ts";
import { copyStatement, withClient } from "./copy.ts";
import { BackupReader, fromNewerPostern, type Manifest } from "./format.ts";
import { renewIdentifiers } from "./renew.ts";

export interface RestoreOptions {
  /** Destroy the accounts and mail that the database holds. */
  replace?: boolean;
  /** Make IMAP and POP3 clients drop what they have cached, and skip the ids that they may have seen. */
  newUidValidity?: boolean;
}

const FOREIGN_KEYS = `
  SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS drop,
    format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) AS add
  FROM pg_constraint WHERE contype = 'f' AND conrelid IN (SELECT quote_ident(unnest($1::text[]))::regclass)`;

/** Reads the whole file, and refuses it unless it is intact and this Postern can restore it. */
export function checkBackup(path: string): Promise<Manifest> {
  return readBackup(path, async (manifest, reader) => {
    for (const _table of manifest.tables) for await (const _piece of reader.section());
    await reader.finish();
    return manifest;
  });
}

/** Makes the schema as it was at the backup, fills it and migrates it, in one transaction: a failure changes nothing. */
export function restoreBackup(
  settings: ConnectionSettings,
  path: string,
  options: RestoreOptions = {},
): Promise<Contents> {
  return withClient(settings, (client) =>
    readBackup(path, async (manifest, reader) => {
      const migrations = knownMigrations();
      await client.query("BEGIN ISOLATION LEVEL READ COMMITTED");
      await refuseIfInUse(client, options);
      await rebuildSchema(client, migrations.slice(0, manifest.migrations.length));
      await fill(client, manifest, reader);
      await runMigrations(client, migrations.slice(manifest.migrations.length));
      if (options.newUidValidity) await renewIdentifiers(client, new Date(manifest.createdAt));
      for (const table of ownRelations().tables) await client.query(`ANALYZE ${pg.escapeIdentifier(table)}`);
      const contents = await countContents(client);
      await client.query("COMMIT");
      return contents;
    }),
  );
}

async function readBackup<Result>(
  path: string,
  work: (manifest: Manifest, reader: BackupReader) => Promise<Result>,
): Promise<Result> {
  const unpacked = createGunzip({ chunkSize: 256 * 1024 });
  // A failure reaches the reader, through the stream.
  pipeline(createReadStream(path, { highWaterMark: 1024 * 1024 }), unpacked).catch(() => {});
  try {
    const reader = new BackupReader(unpacked);
    const manifest = await reader.manifest();
    const known = knownMigrations();
    if (manifest.migrations.some((stamp, at) => stamp !== known[at]?.folderMillis)) throw fromNewerPostern();
    return await work(manifest, reader);
  } finally {
    unpacked.destroy();
  }
}

async function refuseIfInUse(client: pg.Client, { replace }: RestoreOptions): Promise<void> {
  await excludeOthers(client, "Stop it, then restore.");
  await client.query("LOCK TABLE accounts");
  if (!replace && (await countContents(client)).accounts > 0) {
    const fix =
      "Restore into an empty one (POSTERN_DATA_DIR or DATABASE_URL), or add --replace to destroy what it holds.";
    throw new PosternError("already-exists", `The database has accounts. ${fix}`);
  }
}

async function fill(client: pg.Client, { tables, sequences }: Manifest, reader: BackupReader): Promise<void> {
  const keys = await client.query<{ drop: string; add: string }>(FOREIGN_KEYS, [tables.map(({ name }) => name)]);
  for (const { drop } of keys.rows) await client.query(drop);
  for (const table of tables) {
    // A migration may have put rows of its own there.
    await client.query(`DELETE FROM ${pg.escapeIdentifier(table.name)}`);
    await pipeline(reader.section(), client.query(copyFrom(copyStatement(table, "FROM STDIN"))));
  }
  await reader.finish();
  for (const { add } of keys.rows) await client.query(add);
  for (const { name, value } of sequences) await client.query("SELECT setval(quote_ident($1), $2)", [name, value]);
}
