import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type MigrationMeta, readMigrationFiles } from "drizzle-orm/migrator";
import pg from "pg";
import { PosternError } from "../server/errors.ts";
import type { ConnectionSettings } from "./database.ts";

const MIGRATION_LOCK = 0x706f7374;
const MIGRATIONS = { migrationsFolder: fileURLToPath(new URL("migrations", import.meta.url)) };

const FIXES: Record<string, string> = {
  "42501": "Make the user of DATABASE_URL the owner of the database.",
  "42P07": "Give Postern an empty database of its own.",
  "0A000": "Install Postgres's contrib package, which has pg_trgm and btree_gin.",
};

/** As drizzle-kit keeps it. */
const JOURNAL = "drizzle.__drizzle_migrations";
const CREATE_JOURNAL = `
  CREATE SCHEMA IF NOT EXISTS drizzle;
  CREATE TABLE ${JOURNAL} (id serial PRIMARY KEY, hash text NOT NULL, created_at bigint)`;

/**
 * Brings the schema up to date. Nodes that start together take turns. Drizzle's own migrator takes no lock, and one held
 * around it would be a session's, which a pooler in transaction mode never releases. So all of this is one transaction.
 */
export async function migrate(settings: ConnectionSettings): Promise<void> {
  const client = new pg.Client(settings).on("error", () => {});
  await client.connect();
  try {
    await client.query("BEGIN ISOLATION LEVEL READ COMMITTED");
    await client.query("SELECT pg_advisory_xact_lock($1)", [MIGRATION_LOCK]);
    await runMigrations(client, await pendingMigrations(client));
    await client.query("COMMIT");
  } catch (error) {
    throw explained(error);
  } finally {
    await client.end();
  }
}

export function knownMigrations(): MigrationMeta[] {
  return readMigrationFiles(MIGRATIONS);
}

/** The names of what the migrations make, from drizzle-kit's last snapshot. The database may hold others. */
export function ownRelations(): { tables: string[]; sequences: string[] } {
  type Named = { name: string };
  type Snapshot = {
    tables: Record<string, Named & { columns: Record<string, { identity?: Named }> }>;
    sequences: Record<string, Named>;
  };
  const folder = join(MIGRATIONS.migrationsFolder, "meta");
  const last =
    readdirSync(folder)
      .filter((name) => name.endsWith("_snapshot.json"))
      .sort()
      .at(-1) ?? "";
  const snapshot: Snapshot = JSON.parse(readFileSync(join(folder, last), "utf8"));
  const tables = Object.values(snapshot.tables);
  const identities = tables.flatMap(({ columns }) => Object.values(columns).flatMap(({ identity }) => identity ?? []));
  return {
    tables: tables.map(({ name }) => name),
    sequences: [...Object.values(snapshot.sequences), ...identities].map(({ name }) => name),
  };
}

/** In the caller's transaction, replaces the current schema, with all its rows, by the one that these migrations make. */
export async function rebuildSchema(client: pg.Client, migrations: readonly MigrationMeta[]): Promise<void> {
  const { tables, sequences } = ownRelations();
  const list = (names: string[]): string => names.map((name) => pg.escapeIdentifier(name)).join(", ");
  await client.query("SELECT pg_advisory_xact_lock($1)", [MIGRATION_LOCK]);
  await client.query(`DROP TABLE ${list(tables)}; DROP SEQUENCE IF EXISTS ${list(sequences)}`);
  await client.query(`DELETE FROM ${JOURNAL}`);
  await runMigrations(client, migrations);
}

/** As Drizzle does, but in the caller's transaction. */
export async function runMigrations(client: pg.Client, migrations: readonly MigrationMeta[]): Promise<void> {
  const record = `INSERT INTO ${JOURNAL} (hash, created_at) VALUES ($1, $2)`;
  for (const { sql, hash, folderMillis } of migrations) {
    for (const statement of sql) await client.query(statement);
    await client.query(record, [hash, folderMillis]);
  }
}

/** Refuses a schema that it does not know, because old code could damage new data. */
async function pendingMigrations(client: pg.Client): Promise<MigrationMeta[]> {
  const { rowCount: absent } = await client.query(`SELECT WHERE to_regclass('${JOURNAL}') IS NULL`);
  if (absent) await client.query(CREATE_JOURNAL);
  const { rows } = await client.query<{ created_at: string }>(`SELECT created_at FROM ${JOURNAL}`);
  const applied = new Set(rows.map((row) => Number(row.created_at)));
  const known = knownMigrations();
  const pending = known.filter(({ folderMillis }) => !applied.has(folderMillis));
  if (applied.size + pending.length === known.length) return pending;
  const fix = "Upgrade Postern, or use another database.";
  throw new PosternError("not-allowed", `The database was set up by a newer Postern or by another program. ${fix}`);
}

function explained(cause: unknown): unknown {
  const fix = cause instanceof pg.DatabaseError && FIXES[cause.code ?? ""];
  if (!fix) return cause;
  return new PosternError("unavailable", `The database cannot be set up: ${cause.message}. ${fix}`, { cause });
}
