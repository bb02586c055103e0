import { setTimeout } from "node:timers/promises";
import type { Database } from "../../../db/database.ts";

const ROWS_PER_STEP = 200;
const OCTETS_PER_STEP = 1024 * 1024;
const MERGE_POLL_INTERVAL = 100;

/**
 * Skips locked rows, so that nodes share the work and never wait for a write. Subjects and bodies go before the
 * other headers, which are searched least. A row is named by its ctid and its account, for the reasons that
 * `atRowAddresses` gives.
 */
const INDEX = `
  WITH waiting AS (
    SELECT account_id, ctid AS place, octet_length(text) AS size FROM email_texts WHERE NOT indexed
    ORDER BY account_id DESC, kind DESC, email_id DESC LIMIT ${ROWS_PER_STEP} FOR UPDATE SKIP LOCKED),
  chosen AS (
    SELECT account_id, place FROM (SELECT *, sum(size) OVER (ROWS UNBOUNDED PRECEDING) - size AS before FROM waiting) AS sized
    WHERE before < ${OCTETS_PER_STEP})
  UPDATE email_texts SET indexed = true
  WHERE ctid = ANY(ARRAY(SELECT place FROM chosen)) AND ((account_id, ctid) IN (SELECT * FROM chosen)) IS TRUE
  RETURNING true`;

/**
 * Finds out whether some process is merging the GIN index's pending list, which it does under a lock on the first page.
 */
const MERGING = `
  SELECT FROM pg_locks WHERE locktype = 'page' AND relation = 'email_texts_trigrams'::regclass
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

/**
 * Indexes all the text that is not indexed yet, and yields after each step. It pauses while autovacuum or another node
 * merges the GIN index's pending list. During a merge Postgres lets that list grow without bound, and it would take
 * several times the space of the whole index.
 */
export async function* indexText(database: Pick<Database, "queryAside">): AsyncIterable<void> {
  if (!(await indexSomeText(database))) return;
  do {
    yield;
    while ((await database.queryAside(MERGING)).length > 0) yield await setTimeout(MERGE_POLL_INTERVAL);
  } while (await indexSomeText(database));
  // Merge the pending list now, because every search has to read all of it.
  await database.queryAside("SELECT gin_clean_pending_list('email_texts_trigrams')");
}

/** Adds some text to the trigram index, which costs more than delivery itself. Returns whether there may be more. */
export async function indexSomeText(database: Pick<Database, "queryAside">): Promise<boolean> {
  return (await database.queryAside(INDEX)).length > 0;
}
