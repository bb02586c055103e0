import type { Database } from "./database.ts";
import { statement } from "./statement.ts";

export const NO_ANSWER = "the database does not answer";

const DISK_FULL = "53100";

/**
 * Detects a full disk. Postgres still answers queries then, and accepts small writes into existing pages. So this makes
 * it spill a megabyte to a temporary file, which needs free space but no privilege and no WAL, and leaves nothing to
 * vacuum.
 */
const SPILL = statement("SELECT count(*) FROM unnest(array_fill(repeat('x', 1000), ARRAY[1000]))");
const STATE = statement<{ readOnly: boolean; maySpill: boolean }>(`
  SELECT current_setting('transaction_read_only')::boolean AS "readOnly",
    pg_size_bytes(current_setting('temp_file_limit')) NOT BETWEEN 0 AND 4194304 AS "maySpill"`);
const LITTLE_MEMORY = statement("SET LOCAL work_mem = '64kB'");

/** Returns why the database cannot accept mail now, or null if it can. */
export async function databaseProblem(database: Database): Promise<string | null> {
  try {
    const [state] = await database.query(STATE);
    if (state?.readOnly) return "the database is read-only";
    // A low `temp_file_limit` would make the spill fail even with free space.
    if (state?.maySpill) {
      await database.transaction(async (transaction) => {
        transaction.send(LITTLE_MEMORY);
        transaction.send(SPILL);
      });
    }
    return null;
  } catch (error) {
    const { code } = error as { code?: string };
    return code === DISK_FULL ? "the database's disk is full" : NO_ANSWER;
  }
}
