/** Garbage collection: deletes the emails that no entry uses any more, and prunes the change feed. */
import { integerArray } from "../../../db/driver/arrays.ts";
import { isPosternError } from "../../base/errors.ts";
import type { StoreServices } from "../account.ts";
import { atRowAddresses } from "../entries/selection.ts";
import type { AccountId, EmailId, ThreadId } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";

/** How long a session can still fetch a message that was expunged elsewhere. */
const GRACE = "interval '1 day'";
/** How long the change feed is kept. A reader that has been away for longer has to reload. */
const FEED_AGE = "interval '7 days'";
const EMAILS_PER_STEP = 200;

const ACCOUNTS_TO_COLLECT = `SELECT DISTINCT account_id AS account FROM expunged_emails WHERE at < now() - ${GRACE}`;

const TAKE_DUE = `
  WITH due AS (
    DELETE FROM expunged_emails WHERE ${atRowAddresses(`
      SELECT ctid FROM expunged_emails WHERE account_id = $1 AND email_id > $2 AND ($3 OR at < now() - ${GRACE})
      ORDER BY email_id LIMIT ${EMAILS_PER_STEP}`)}
    RETURNING email_id)
  SELECT email_id AS id, EXISTS (SELECT FROM entries WHERE account_id = $1 AND email_id = due.email_id OFFSET 0)
    OR EXISTS (SELECT FROM expunged_entries WHERE account_id = $1 AND email_id = due.email_id OFFSET 0) AS "isUsed"
  FROM due`;

const DELETE_EMAILS = `
  WITH chunks AS (DELETE FROM email_chunks WHERE account_id = $1 AND email_id = ANY($2::bigint[])),
  texts AS (DELETE FROM email_texts WHERE account_id = $1 AND email_id = ANY($2::bigint[]))
  DELETE FROM emails WHERE account_id = $1 AND id = ANY($2::bigint[]) RETURNING thread_id AS id`;

/** A thread keeps all its links while it has any email, so that deleting a message never splits it. */
const DELETE_EMPTY_THREADS = `
  WITH empty AS (
    SELECT ARRAY(
      SELECT thread FROM unnest($2::bigint[]) AS thread
      WHERE NOT EXISTS (SELECT FROM emails WHERE account_id = $1 AND thread_id = thread OFFSET 0)) AS ids),
  links AS (DELETE FROM thread_links WHERE account_id = $1 AND thread_id = ANY((SELECT ids FROM empty)::bigint[]))
  DELETE FROM muted_threads WHERE account_id = $1 AND thread_id = ANY((SELECT ids FROM empty)::bigint[])`;

/**
 * A change that is dated far in the future, by a wrong clock, counts as old. Otherwise it would block the pruning of
 * all later ones.
 */
const IS_FRESH = `at BETWEEN now() - ${FEED_AGE} AND now() + ${FEED_AGE}`;
/**
 * The part of the feed that can be pruned. Up to `feed_start` there are only tombstones, which stay and need not be
 * read again.
 */
const FEED = "changes WHERE account_id = owner.account_id AND modseq > feed_start";

const ACCOUNTS_TO_PRUNE = `
  SELECT account_id AS account FROM mail_accounts AS owner
  WHERE NOT (SELECT ${IS_FRESH} FROM ${FEED} ORDER BY modseq LIMIT 1)`;

/** `feed_start` is raised in the same statement, so no reader takes a pruned feed for a complete one. */
const PRUNE_FEED = `
  WITH stale AS MATERIALIZED (
    SELECT feed_start AS start, (SELECT max(modseq) FROM ${FEED} AND modseq < coalesce(fresh, owner.modseq + 1)) AS last
    FROM mail_accounts AS owner
    LEFT JOIN LATERAL (SELECT modseq AS fresh FROM ${FEED} AND ${IS_FRESH} ORDER BY modseq LIMIT 1) AS first ON true
    WHERE account_id = $1),
  pruned AS (
    DELETE FROM changes WHERE account_id = $1 AND kind <> 'expunged'
      AND modseq > (SELECT start FROM stale) AND modseq <= (SELECT last FROM stale))
  UPDATE mail_accounts SET feed_start = greatest(feed_start, (SELECT last FROM stale)) WHERE account_id = $1`;

/** Deletes the emails whose last entry went long enough ago and is not kept for recovery, and yields after each step. */
export async function* collectExpunged(services: StoreServices): AsyncIterable<void> {
  for (const { account } of await services.database.query<{ account: AccountId }>(ACCOUNTS_TO_COLLECT)) {
    yield* collectAccount(services, account, "when due");
  }
}

export async function* collectAccount(
  { committer }: StoreServices,
  account: AccountId,
  when: "when due" | "at once",
): AsyncIterable<void> {
  for (let next: number | null = 0; next !== null; ) {
    const after: number = next;
    next = await committer
      .run(account, (accountTransaction) => collect(accountTransaction, after, when === "at once"))
      .catch(unlessDeleted);
    yield;
  }
}

export async function* pruneFeeds({ database, committer }: StoreServices): AsyncIterable<void> {
  for (const { account } of await database.query<{ account: AccountId }>(ACCOUNTS_TO_PRUNE)) {
    await committer
      .run(account, (accountTransaction) =>
        Promise.all([accountTransaction.nextModSeq(), accountTransaction.transaction.query(PRUNE_FEED, [account])]),
      )
      .catch(unlessDeleted);
    yield;
  }
}

/**
 * Handles one batch of expunged emails with ids above `after`. Returns the id to continue after, or null if none is
 * left.
 */
async function collect(accountTransaction: AccountTransaction, after: number, atOnce: boolean): Promise<number | null> {
  const { transaction, account } = accountTransaction;
  const valuesOf = (rows: { id: number }[]): unknown[] => [account, integerArray(rows.map(({ id }) => id))];
  await accountTransaction.nextModSeq();
  const due = await transaction.query<{ id: EmailId; isUsed: boolean }>(TAKE_DUE, [account, after, atOnce]);
  const threads = await transaction.query<{ id: ThreadId }>(
    DELETE_EMAILS,
    valuesOf(due.filter(({ isUsed }) => !isUsed)),
  );
  transaction.send(DELETE_EMPTY_THREADS, valuesOf(threads));
  return due.length < EMAILS_PER_STEP ? null : Math.max(...due.map(({ id }) => id));
}

/** Ignores the error `not-found`, since an account may be deleted while background work is waiting to reach it. */
export function unlessDeleted(error: unknown): null {
  if (isPosternError(error, "not-found")) return null;
  throw error;
}
