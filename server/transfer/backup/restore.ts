import pg from "pg";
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
import { withClient } from "./copy.ts";
import type { Manifest } from "./format.ts";
import { loadTables } from "./load.ts";
import { type ReadOptions, readBackup } from "./read.ts";
import { renewIdentifiers } from "./renew.ts";

export interface RestoreOptions extends ReadOptions {
  /** Destroy the accounts and mail that the database holds. */
  replace?: boolean;
  /** Make IMAP and POP3 clients drop what they have cached, and skip the ids that they may have seen. */
  newUidValidity?: boolean;
}

/** Reads the whole backup and its bases, and refuses them unless they are intact and this Postern can restore them. */
export function checkBackup(path: string, options: ReadOptions = {}): Promise<Manifest & { bases: string[] }> {
  return readBackup(path, options, async (backup) => {
    for (const { name } of backup.manifest.tables) for await (const _piece of backup.table(name));
    await backup.finish();
    return { ...backup.manifest, bases: backup.paths.slice(1) };
  });
}

/**
 * Makes the schema as it was at the backup, fills it and migrates it, in one transaction: a failure changes nothing.
 */
export function restoreBackup(
  settings: ConnectionSettings,
  path: string,
  options: RestoreOptions = {},
): Promise<Contents> {
  return withClient(settings, (client) =>
    readBackup(path, options, async (backup) => {
      const { manifest } = backup;
      const migrations = knownMigrations();
      await client.query("BEGIN ISOLATION LEVEL READ COMMITTED");
      await refuseIfInUse(client, options);
      await rebuildSchema(client, migrations.slice(0, manifest.migrations.length));
      await loadTables(client, backup, { rowsOf: ({ name }) => backup.table(name), isWhole: true });
      await runMigrations(client, migrations.slice(manifest.migrations.length));
      if (options.newUidValidity) await renewIdentifiers(client, new Date(manifest.createdAt));
      for (const table of ownRelations().tables) await client.query(`ANALYZE ${pg.escapeIdentifier(table)}`);
      const contents = await countContents(client);
      await client.query("COMMIT");
      return contents;
    }),
  );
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
