import type { Database } from "../../../db/database.ts";

const ROWS_PER_STEP = 200;
const OCTETS_PER_STEP = 1024 * 1024;

/**
 * Skips locked rows, so that nodes share the work and never wait for a write. Subjects and bodies go before the
 * other headers, which are searched least.
 */
const INDEX = `
  WITH waiting AS (
    SELECT ctid AS place, octet_length(text) AS size FROM email_texts WHERE NOT indexed
    ORDER BY account_id DESC, kind DESC, email_id DESC LIMIT ${ROWS_PER_STEP} FOR UPDATE SKIP LOCKED)
  UPDATE email_texts SET indexed = true WHERE ctid = ANY(ARRAY(
    SELECT place FROM (SELECT place, sum(size) OVER (ROWS UNBOUNDED PRECEDING) - size AS before FROM waiting) AS sized
    WHERE before < ${OCTETS_PER_STEP}))
  RETURNING true`;

/** Adds some text to the trigram index, which costs more than delivery itself. Returns whether there may be more. */
export async function indexSomeText(database: Pick<Database, "queryAside">): Promise<boolean> {
  return (await database.queryAside(INDEX)).length > 0;
}

/** Every search reads the whole of the index's pending list, so it is emptied when the work runs out. */
export async function settleTextIndex(database: Pick<Database, "queryAside">): Promise<void> {
  await database.queryAside("SELECT gin_clean_pending_list('email_texts_trigrams')");
}
