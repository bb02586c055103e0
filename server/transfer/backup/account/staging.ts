/**
 * To read one account out of a backup, its rows are loaded into a temporary "staging" schema in the site's database.
 * That schema is built as it was when the backup was made and then migrated, as in a full restore. The rest of the code
 * therefore sees only current tables, and reads them through an ordinary store.
 */
import { randomInt } from "node:crypto";
import type { MigrationMeta } from "drizzle-orm/migrator";
import pg from "pg";
import { type ConnectionSettings, Database } from "../../../../db/database.ts";
import { knownMigrations } from "../../../../db/upgrade/migrate.ts";
import { PosternError } from "../../../base/errors.ts";
import { withClient } from "../copy.ts";
import { loadTable, loadTables } from "../load.ts";
import { tryLock } from "../locks.ts";
import type { OpenBackup } from "../read.ts";
import { fieldOf, filterRows } from "../rows.ts";

const PREFIX = "postern_restore_";
const STAGING_SCHEMAS = `
  SELECT substr(nspname, ${PREFIX.length + 1})::int AS number FROM pg_namespace WHERE nspname ~ '^${PREFIX}\\d{1,9}$'`;

export class Staging {
  /** A connection whose search path starts with the staging schema. */
  readonly client: pg.Client;
  readonly schema: string;
  readonly #settings: ConnectionSettings;
  readonly #sitePath: string;
  #database: Database | undefined;

  constructor(client: pg.Client, schema: string, settings: ConnectionSettings, sitePath: string) {
    this.client = client;
    this.schema = schema;
    this.#settings = settings;
    this.#sitePath = sitePath;
  }

  /** The site's own schemas stay on the path, because the extensions are there. */
  get #path(): string {
    return `${this.schema},${this.#sitePath}`;
  }

  /** Creates the tables as they were when the backup was made, and loads only `accounts`. */
  async loadAccounts(backup: OpenBackup): Promise<void> {
    const { migrations, tables } = backup.manifest;
    await this.client.query(`CREATE SCHEMA ${this.schema}; SET search_path = ${this.#path}`);
    await this.#migrate(knownMigrations().slice(0, migrations.length));
    for (const table of tables) {
      if (table.name === "accounts") await loadTable(this.client, table, backup.table(table.name));
    }
  }

  /** Loads one account's rows from every table but those in `without`, and brings the schema up to date. */
  async loadAccount(backup: OpenBackup, account: number, without: readonly string[]): Promise<void> {
    const id = Buffer.alloc(4);
    id.writeInt32BE(account);
    await loadTables(this.client, backup, {
      isWhole: false,
      rowsOf({ name, columns }) {
        if (name === "aliases" || name === "domains") return backup.table(name);
        const position = columns.indexOf("account_id");
        if (position === -1 || without.includes(name)) return null;
        return filterRows(backup.table(name), (row) => fieldOf(row, position).equals(id));
      },
    });
    await this.#migrate(knownMigrations().slice(backup.manifest.migrations.length));
  }

  /** Runs a statement in which unqualified table names refer to the site's live tables. */
  async onSite(sql: string, values: unknown[]): Promise<void> {
    await this.client.query(`SET search_path = ${this.#sitePath}`);
    await this.client.query(sql, values);
    await this.client.query(`SET search_path = ${this.#path}`);
  }

  /** Opens a pool whose unqualified table names refer to the staging schema, for a store to read from. */
  async openDatabase(): Promise<Database> {
    this.#database = new Database(
      withOption(this.#settings, `-c search_path=${this.#path.replace(/[\\ ]/g, "\\$&")}`),
      {
        poolSize: 1,
      },
    );
    const [current] = await this.#database.query<{ schema: string }>("SELECT current_schema() AS schema");
    if (current?.schema !== this.schema) throw new Error("The connection did not take the staging schema");
    return this.#database;
  }

  async close(): Promise<void> {
    await this.#database?.close();
  }

  /**
   * Runs migrations in the staging schema. Its tables are unlogged, since they need not survive a crash or reach a
   * standby or a WAL archive.
   */
  async #migrate(migrations: readonly MigrationMeta[]): Promise<void> {
    const statements = migrations.flatMap(({ sql }) => sql);
    const redirected = statements.map((sql) =>
      sql.replace(/("public"|\bpublic)\./g, `${this.schema}.`).replace(/\bCREATE TABLE\b/g, "CREATE UNLOGGED TABLE"),
    );
    await this.client.query(redirected.join("\n;"));
  }
}

/**
 * Adds a Postgres start-up option. A URL's `options` override the separate setting, so it is added to the URL if any.
 */
function withOption(settings: ConnectionSettings, option: string): ConnectionSettings {
  const { connectionString: url, options = process.env.PGOPTIONS ?? "" } = settings;
  if (!url) return { ...settings, options: `${options} ${option}` };
  const [start = "", ...query] = url.split("?");
  const given = new URLSearchParams(query.join("?")).get("options") ?? options;
  const ours = `options=${encodeURIComponent(`${given} ${option}`)}`;
  return { ...settings, connectionString: `${start}?${[...query, ours].join("&")}` };
}

export function withStaging<Result>(
  settings: ConnectionSettings,
  work: (staging: Staging) => Promise<Result>,
): Promise<Result> {
  return withClient(settings, async (client) => {
    await dropAbandoned(client);
    let number = randomInt(1e9);
    while (!(await tryLock(client, "staging-schema", number))) number = randomInt(1e9);
    const { rows } = await client.query("SHOW search_path");
    const staging = new Staging(client, PREFIX + number, settings, rows[0].search_path);
    try {
      return await work(staging);
    } catch (cause) {
      throw explained(cause);
    } finally {
      await staging.close();
      // If the connection has broken, `dropAbandonedStaging` removes the schema later.
      await client.query(`DROP SCHEMA IF EXISTS ${staging.schema} CASCADE`).catch(() => {});
    }
  });
}

/** Drops the schemas that killed restores have left, since they hold mail. */
export async function dropAbandonedStaging(database: Database): Promise<void> {
  if ((await database.query(STAGING_SCHEMAS)).length > 0) await withClient(database.settings, dropAbandoned);
}

async function dropAbandoned(client: pg.Client): Promise<void> {
  for (const { number } of (await client.query<{ number: number }>(STAGING_SCHEMAS)).rows) {
    if (!(await tryLock(client, "staging-schema", number))) continue;
    await client.query(`DROP SCHEMA IF EXISTS ${PREFIX}${number} CASCADE`);
  }
}

const ADVICE: Record<string, string> = {
  "42501": "Make the user of DATABASE_URL the owner of the database.",
  "53100": "It needs room for a copy of the account while it works.",
};

function explained(cause: unknown): unknown {
  const advice = cause instanceof pg.DatabaseError && ADVICE[cause.code ?? ""];
  if (!advice) return cause;
  return new PosternError("unavailable", `The database refused the restore: ${cause.message}. ${advice}`, { cause });
}
