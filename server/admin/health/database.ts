import type { Database } from "../../../db/database.ts";
import { IS_DURABLE } from "../../../db/external.ts";

export interface DatabaseFacts {
  version: number;
  /** In octets. */
  size: number;
  /** Whether a commit is on disk before it is acknowledged. */
  durable: boolean;
}

export const NOT_DURABLE = "fsync or synchronous_commit is off, so a crash can lose mail. Turn both on.";

const FACTS = `
  SELECT current_setting('server_version_num')::int / 10000 AS version,
    pg_database_size(current_database()) AS size, ${IS_DURABLE} AS durable`;

export async function readDatabaseFacts(database: Database): Promise<DatabaseFacts> {
  const [facts] = await database.query<DatabaseFacts>(FACTS);
  if (!facts) throw new Error("Postgres did not describe itself");
  return facts;
}
