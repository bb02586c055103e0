import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type MigrationMeta, readMigrationFiles } from "drizzle-orm/migrator";
import pg from "pg";
import { PosternError } from "../../server/base/errors.ts";
import type { ConnectionSettings } from "../database.ts";
import { createUntimedClient } from "../driver/untimed-client.ts";

// The keys of two advisory locks. Different releases coordinate through them, so the numbers must never change.
const MIGRATION_LOCK = 0x706f7374;
/** Every process that uses the database shares this lock. A migration or restore needs it exclusively. */
export const SCHEMA_LOCK = 0x706f7375;

const MIGRATIONS = { migrationsFolder: fileURLToPath(new URL("../migrations", import.meta.url)) };

const FIXES: Record<string, string> = {
  "42501": "Make the user of DATABASE_URL the owner of the database.",
  "42P07": "Give Postern an empty database of its own.",
  "0A000": "Install Postgres's contrib package, which has pg_trgm and btree_gin.",
};

/** The table of applied migrations, in drizzle-kit's format. */
const JOURNAL = "drizzle.__drizzle_migrations";
const CREATE_JOURNAL = `
  CREATE SCHEMA IF NOT EXISTS drizzle;
  CREATE TABLE ${JOURNAL} (id serial PRIMARY KEY, hash text NOT NULL, created_at bigint)`;

/** What to do with a database that an older Postern has set up. */
export type IfOutdated = "migrate" | "keep" | "refuse";

/**
 * Applies the missing migrations, and returns how many the database then has. Nodes that start together do this one at
 * a time.
 *
 * Drizzle's own migrator takes no lock. A lock around it would have to be a session lock, which a pooler in transaction
 * mode never releases. So everything here is one transaction.
 */
export async function migrate(settings: ConnectionSettings, ifOutdated: IfOutdated = "migrate"): Promise<number> {
  const client = createUntimedClient(settings);
  await client.connect();
  try {
    await client.query("BEGIN ISOLATION LEVEL READ COMMITTED");
    await client.query("SELECT pg_advisory_xact_lock($1)", [MIGRATION_LOCK]);
    const known = knownMigrations();
    const applied = await countApplied(client);
    if (applied === known.length || (applied > 0 && ifOutdated === "keep")) return applied;
    if (applied > 0 && ifOutdated === "refuse") {
      const fix = "Back it up, stop every node, and start this version's server, which upgrades it.";
      throw new PosternError("not-allowed", `The database is that of an older Postern. ${fix}`);
    }
    await excludeOthers(client, "Stop every node and let commands finish, then start this version to upgrade it.");
    await runMigrations(client, known.slice(applied));
    await client.query("COMMIT");
    return known.length;
  } catch (error) {
    throw explained(error);
  } finally {
    await client.end();
  }
}

/**
 * Locks all other Postern processes out until the caller's transaction ends. If one is running, it throws an error that
 * ends with the advice `fix`.
 */
export async function excludeOthers(client: pg.Client, fix: string): Promise<void> {
  await client.query("SELECT pg_advisory_xact_lock($1)", [MIGRATION_LOCK]);
  const { rowCount: isAlone } = await client.query("SELECT WHERE pg_try_advisory_xact_lock($1)", [SCHEMA_LOCK]);
  if (!isAlone) throw new PosternError("not-allowed", `Postern is running on this database. ${fix}`);
}

export function knownMigrations(): MigrationMeta[] {
  return readMigrationFiles(MIGRATIONS);
}

/**
 * Returns the tables and sequences that Postern's migrations create, or that the first `count` of them do. It reads
 * drizzle-kit's snapshots, because the database may hold other programs' tables too.
 */
export function ownRelations(count?: number): { tables: string[]; sequences: string[] } {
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
      .at(count === undefined ? -1 : count - 1) ?? "";
  const snapshot: Snapshot = JSON.parse(readFileSync(join(folder, last), "utf8"));
  const tables = Object.values(snapshot.tables);
  const identities = tables.flatMap(({ columns }) => Object.values(columns).flatMap(({ identity }) => identity ?? []));
  return {
    tables: tables.map(({ name }) => name),
    sequences: [...Object.values(snapshot.sequences), ...identities].map(({ name }) => name),
  };
}

/** Drops the current schema with all its rows, and runs these migrations. Call `excludeOthers` first. */
export async function rebuildSchema(client: pg.Client, migrations: readonly MigrationMeta[]): Promise<void> {
  const { tables, sequences } = ownRelations(await countApplied(client));
  const list = (names: string[]): string => names.map((name) => pg.escapeIdentifier(name)).join(", ");
  await client.query(`DROP TABLE ${list(tables)}; DROP SEQUENCE IF EXISTS ${list(sequences)}`);
  await client.query(`DELETE FROM ${JOURNAL}`);
  await runMigrations(client, migrations);
}

/** Runs and records migrations as Drizzle does, but in the caller's transaction. */
export async function runMigrations(client: pg.Client, migrations: readonly MigrationMeta[]): Promise<void> {
  const record = `INSERT INTO ${JOURNAL} (hash, created_at) VALUES ($1, $2)`;
  if (await lacksJournal(client)) await client.query(CREATE_JOURNAL);
  for (const { sql, hash, folderMillis } of migrations) {
    for (const statement of sql) await client.query(statement);
    await client.query(record, [hash, folderMillis]);
  }
}

/**
 * Returns how many migrations the database has had. It throws for an unknown schema, where old code could damage new
 * data.
 */
export async function countApplied(client: pg.ClientBase): Promise<number> {
  if (await lacksJournal(client)) return 0;
  const { rows } = await client.query<{ created_at: string }>(`SELECT created_at FROM ${JOURNAL} ORDER BY id`);
  const known = knownMigrations();
  if (rows.every((row, at) => Number(row.created_at) === known[at]?.folderMillis)) return rows.length;
  const fix = "Upgrade Postern, or use a new, empty database or data folder. To go back, restore a backup into that.";
  throw new PosternError("not-allowed", `The database was set up by a newer Postern or by another program. ${fix}`);
}

async function lacksJournal(client: pg.ClientBase): Promise<boolean> {
  return (await client.query(`SELECT WHERE to_regclass('${JOURNAL}') IS NULL`)).rowCount === 1;
}

function explained(cause: unknown): unknown {
  const fix = cause instanceof pg.DatabaseError && FIXES[cause.code ?? ""];
  if (!fix) return cause;
  return new PosternError("unavailable", `The database cannot be set up: ${cause.message}. ${fix}`, { cause });
}
