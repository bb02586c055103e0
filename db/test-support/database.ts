import { randomUUID } from "node:crypto";
import { inject } from "vitest";
import { type ConnectionSettings, Database } from "../database.ts";
import { Cluster } from "../embedded/cluster.ts";
import { knownMigrations, migrate, runMigrations } from "../upgrade/migrate.ts";
import { connected, externalServer } from "./server.ts";

export interface TestDatabase {
  database: Database;
  /** Closes the pool, if the test has not, and deletes the database. */
  drop(): Promise<void>;
}

let server: Promise<ConnectionSettings> | undefined;

/** A database of its own with the whole schema and no rows, on the one Postgres of this vitest run. */
export function createTestDatabase(): Promise<TestDatabase> {
  // Without fsync, copying files takes half the work of logging each block.
  return createDatabase(`TEMPLATE ${inject("postgresTemplate")} STRATEGY FILE_COPY`);
}

/** A database as an older Postern left it, without the last migration. */
export async function createOutdatedDatabase(): Promise<TestDatabase> {
  const created = await createDatabase();
  await connected(created.database.settings, (client) => runMigrations(client, knownMigrations().slice(0, -1)));
  return created;
}

/** A database without the schema. `options` are those of CREATE DATABASE. */
export async function createDatabase(options = ""): Promise<TestDatabase> {
  server ??= startServer();
  const settings = await server;
  const name = `test_${randomUUID().replaceAll("-", "")}`;
  await connected(settings, (client) => client.query(`CREATE DATABASE ${name} ${options}`));
  const database = new Database({ ...settings, database: name });
  return {
    database,
    async drop() {
      // This is not awaited, because it would hang on a connection that a failed test never released.
      database.close().catch(() => {});
      await connected(settings, (client) => client.query(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`));
    },
  };
}

async function startServer() {
  const settings = externalServer() ?? (await startEmbedded());
  const template = inject("postgresTemplate");
  await connected(settings, async (client) => {
    await client.query("SELECT pg_advisory_lock(1)");
    if ((await client.query("SELECT FROM pg_database WHERE datname = $1", [template])).rowCount) return;
    await client.query(`DROP DATABASE IF EXISTS ${template}_draft`);
    await client.query(`CREATE DATABASE ${template}_draft`);
    await migrate({ ...settings, database: `${template}_draft` });
    await client.query(`ALTER DATABASE ${template}_draft RENAME TO ${template}`);
  });
  return settings;
}

async function startEmbedded() {
  const cluster = new Cluster(inject("postgresFolder"), "disposable");
  await cluster.start();
  return cluster.settings;
}
