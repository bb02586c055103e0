import { randomUUID } from "node:crypto";
import pg from "pg";
import { inject } from "vitest";
import { type ConnectionSettings, Database } from "../database.ts";
import { Cluster } from "../embedded/cluster.ts";
import { migrate } from "../migrate.ts";

export interface TestDatabase {
  database: Database;
  /** Closes the pool, if the test has not, and deletes the database. */
  drop(): Promise<void>;
}

let server: Promise<ConnectionSettings> | undefined;

/** A database of its own with the whole schema and no rows, on the one Postgres of this vitest run. */
export function createTestDatabase(): Promise<TestDatabase> {
  return createDatabase("TEMPLATE migrated");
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
      // Not awaited: a connection that a failed test never gave back would hold it up.
      database.close().catch(() => {});
      await connected(settings, (client) => client.query(`DROP DATABASE IF EXISTS ${name} WITH (FORCE)`));
    },
  };
}

async function startServer() {
  const cluster = new Cluster(inject("postgresFolder"), "disposable");
  await cluster.start();
  await connected(cluster.settings, async (client) => {
    await client.query("SELECT pg_advisory_lock(1)");
    if ((await client.query("SELECT FROM pg_database WHERE datname = 'migrated'")).rowCount) return;
    await client.query("DROP DATABASE IF EXISTS migrating");
    await client.query("CREATE DATABASE migrating");
    await migrate({ ...cluster.settings, database: "migrating" });
    await client.query("ALTER DATABASE migrating RENAME TO migrated");
  });
  return cluster.settings;
}

async function connected(settings: ConnectionSettings, work: (client: pg.Client) => Promise<unknown>) {
  const client = new pg.Client(settings);
  await client.connect();
  try {
    await work(client);
  } finally {
    await client.end();
  }
}
