import type { Database } from "./database.ts";
import { statement } from "./statement.ts";

export const NO_ANSWER = "the database does not answer";

const DISK_FULL = "53100";
/** The operator's `temp_file_limit`, which says nothing of the disk. */
const LIMIT_EXCEEDED = "53400";

/**
 * A full disk still answers queries, and takes small writes into pages that it has. So this makes Postgres spill a
 * megabyte to a temporary file, which needs new room, but no right and no WAL, and leaves nothing to vacuum.
 */
const PROBE = statement<{ readOnly: boolean }>(`
  SELECT current_setting('transaction_read_only')::boolean AS "readOnly", count(*)
  FROM unnest(array_fill(repeat('x', 1000), ARRAY[1000]))`);
const LITTLE_MEMORY = statement("SET LOCAL work_mem = '64kB'");

/** Why the database cannot take mail now, or null. */
export async function databaseProblem(database: Database): Promise<string | null> {
  try {
    const [state] = await database.transaction((transaction) => {
      transaction.send(LITTLE_MEMORY);
      return transaction.query(PROBE);
    });
    return state?.readOnly ? "the database is read-only" : null;
  } catch (error) {
    const { code } = error as { code?: string };
    if (code === LIMIT_EXCEEDED) return null;
    return code === DISK_FULL ? "the database's disk is full" : NO_ANSWER;
  }
}
