import { join } from "node:path";
import { Database } from "../../../db/database.ts";
import { Cluster } from "../../../db/embedded/cluster.ts";
import type { Postern } from "../../test-support/postern.ts";

const dataFolderOf = (postern: Postern) => postern.env.POSTERN_DATA_DIR ?? "";

export const clusterOf = (postern: Postern) => join(dataFolderOf(postern), "postgres");

/** Runs SQL directly on a server's embedded Postgres, bypassing the server. */
export function queryEmbedded(postern: Postern, sql: string, values?: unknown[]) {
  const database = new Database(new Cluster(dataFolderOf(postern)).settings);
  return database.query(sql, values).finally(() => database.close());
}

/**
 * SQL that makes every queued delivery due. Without it, the queue may wait a minute to retry an interrupted attempt.
 */
export const HURRY_QUEUE = "UPDATE outbound_deliveries SET due_at = now() - interval '1 minute'";
