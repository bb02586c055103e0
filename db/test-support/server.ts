import pg from "pg";
import type { ConnectionSettings } from "../database.ts";

/** The server of TEST_DATABASE_URL, if the tests are to use one in place of the embedded Postgres. */
export function externalServer(): ConnectionSettings | undefined {
  const connectionString = process.env.TEST_DATABASE_URL;
  if (!connectionString) return undefined;
  const { host, port, user, password, database } = new pg.Client({ connectionString });
  return { host, port, user, password, database };
}

export async function connected(settings: ConnectionSettings, work: (client: pg.Client) => Promise<unknown>) {
  const client = new pg.Client(settings);
  await client.connect();
  try {
    await work(client);
  } finally {
    await client.end();
  }
}
