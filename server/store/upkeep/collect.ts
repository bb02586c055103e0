import { integerArray } from "../../../db/arrays.ts";
import type { StoreParts } from "../account.ts";
import type { AccountId, EmailId, ThreadId } from "../types.ts";
import type { Write } from "../write/write.ts";

/** How long a session can still fetch a message that was expunged elsewhere. */
const GRACE = "interval '1 day'";
/** How long a reader may be away and still be given the changes instead of reading afresh. */
const FEED_AGE = "interval '7 days'";
const EMAILS_PER_STEP = 200;

const TAKE_DUE = `
  WITH due AS (
    DELETE FROM expunged_emails WHERE ctid = ANY(ARRAY(
      SELECT ctid FROM expunged_emails WHERE account_id = $1 AND at < now() - ${GRACE} LIMIT ${EMAILS_PER_STEP}))
    RETURNING email_id)
  SELECT email_id AS id FROM due
  WHERE NOT EXISTS (SELECT FROM entries WHERE account_id = $1 AND email_id = due.email_id OFFSET 0)`;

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

/** `feed_start` is raised in the same statement, so no reader takes a pruned feed for a complete one. */
const PRUNE_FEED = `
  WITH pruned AS (
    DELETE FROM changes WHERE account_id = $1 AND kind <> 'expunged' AND at < now() - ${FEED_AGE} RETURNING modseq)
  UPDATE mail_accounts SET feed_start = greatest(feed_start, (SELECT max(modseq) FROM pruned)) WHERE account_id = $1`;

/** Deletes some emails whose last entry went long enough ago. Returns whether there may be more. */
export async function collectSome({ connection, committer }: StoreParts): Promise<boolean> {
  const [due] = await connection.query<{ account: AccountId }>(
    `SELECT account_id AS account FROM expunged_emails WHERE at < now() - ${GRACE} LIMIT 1`,
  );
  if (due) await committer.run(due.account, collect);
  return due !== undefined;
}

export async function pruneFeeds({ connection, committer }: StoreParts): Promise<void> {
  const due = await connection.query<{ account: AccountId }>(
    `SELECT DISTINCT account_id AS account FROM changes WHERE kind <> 'expunged' AND at < now() - ${FEED_AGE}`,
  );
  for (const { account } of due) {
    await committer.run(account, (write) =>
      Promise.all([write.nextModSeq(), write.transaction.query(PRUNE_FEED, [account])]),
    );
  }
}

async function collect(write: Write): Promise<void> {
  const { transaction, account } = write;
  const valuesOf = (rows: { id: number }[]): unknown[] => [account, integerArray(rows.map(({ id }) => id))];
  await write.nextModSeq();
  const emails = await transaction.query<{ id: EmailId }>(TAKE_DUE, [account]);
  const threads = await transaction.query<{ id: ThreadId }>(DELETE_EMAILS, valuesOf(emails));
  transaction.send(DELETE_EMPTY_THREADS, valuesOf(threads));
}
