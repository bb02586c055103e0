import { integerArray, textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { atRowAddresses } from "../entries/selection.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import type { MailboxId, ModSeq, ThreadId, Uid } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import {
  CLOCK_SLACK,
  type Link,
  type SameTopicEmail,
  SUBJECT_WINDOW,
  type ThreadCandidates,
  type Threading,
} from "./placement.ts";
import type { ThreadKeys } from "./thread-keys.ts";

const IS_MUTED = "(SELECT true FROM muted_threads WHERE account_id = $1 AND thread_id = found.thread_id) AS muted";

const READ_LINKS = statement<Link & { muted: true | null }>(`
  SELECT message_key AS "messageKey", topic_key AS "topicKey", topic, thread_id AS "threadId", ${IS_MUTED}
  FROM unnest($2::bigint[]) AS wanted,
  LATERAL (SELECT * FROM thread_links WHERE account_id = $1 AND message_key = wanted OFFSET 0) AS found`);

const sameTopic = (condition: string): string => `(
  SELECT id, thread_id, topic_key, sent_at, stray FROM emails
  WHERE account_id = $1 AND topic_key = new.topic AND ${condition})`;

const READ_SAME_TOPIC = statement<SameTopicEmail & { muted: true | null }>(`
  SELECT id, thread_id AS "threadId", topic_key AS "topicKey", sent_at AS "sentAt", stray, ${IS_MUTED}
  FROM unnest($2::bigint[], $3::bigint[], $4::int[]) AS new (topic, at, is_reply),
  LATERAL (
    ${sameTopic(`stray AND sent_at BETWEEN at - ${SUBJECT_WINDOW} AND at + ${SUBJECT_WINDOW} ORDER BY sent_at LIMIT 100`)}
    UNION ALL
    ${sameTopic(`is_reply = 1 AND NOT stray AND sent_at BETWEEN at - ${SUBJECT_WINDOW} AND at ORDER BY sent_at DESC LIMIT 1`)}
    UNION ALL
    ${sameTopic(`is_reply = 1 AND NOT stray AND sent_at BETWEEN at + 1 AND at + ${CLOCK_SLACK} ORDER BY sent_at LIMIT 1`)}
  ) AS found`);

const INSERT_LINKS = statement(`
  INSERT INTO thread_links (account_id, message_key, topic_key, thread_id, topic)
  SELECT $1, unnest($2::bigint[]), unnest($3::bigint[]), unnest($4::bigint[]), unnest($5::text[])`);

const ADOPT = statement("UPDATE emails SET stray = false WHERE account_id = $1 AND id = $2");

const MERGE = statement<EntryLocation>(`
  WITH moved AS (
    UPDATE emails SET thread_id = $3, published_thread_id = coalesce(published_thread_id, CASE
      WHEN id <= (SELECT last_published_email FROM mail_accounts WHERE account_id = $1) THEN thread_id END)
    WHERE account_id = $1 AND thread_id = $2 RETURNING id),
  links AS (UPDATE thread_links SET thread_id = $3 WHERE account_id = $1 AND thread_id = $2),
  unmuted AS (DELETE FROM muted_threads WHERE account_id = $1 AND thread_id = $2 RETURNING true),
  muted AS (INSERT INTO muted_threads (account_id, thread_id) SELECT $1, $3 FROM unmuted ON CONFLICT DO NOTHING)
  UPDATE entries SET thread_id = $3 WHERE ${atRowAddresses(`
    SELECT place FROM moved,
    LATERAL (SELECT ctid AS place FROM entries WHERE account_id = $1 AND email_id = moved.id OFFSET 0) AS entry`)}
  RETURNING mailbox_id AS "mailboxId", uid`);

const MUTE = statement(`
  INSERT INTO muted_threads (account_id, thread_id) SELECT $1, thread FROM unnest($2::bigint[]) AS thread
  WHERE EXISTS (SELECT FROM emails WHERE account_id = $1 AND thread_id = thread OFFSET 0) ON CONFLICT DO NOTHING`);

const UNMUTE = statement("DELETE FROM muted_threads WHERE account_id = $1 AND thread_id = ANY($2::bigint[])");

const READ_PLACES = statement<EntryLocation>(`
  SELECT mailbox_id AS "mailboxId", uid FROM unnest($2::bigint[]) AS thread,
  LATERAL (SELECT id FROM emails WHERE account_id = $1 AND thread_id = thread OFFSET 0) AS email,
  LATERAL (SELECT mailbox_id, uid FROM entries WHERE account_id = $1 AND email_id = email.id OFFSET 0) AS entry`);

interface EntryLocation {
  mailboxId: MailboxId;
  uid: Uid;
}

export async function readThreadCandidates(
  { transaction, account }: AccountTransaction,
  emails: readonly ThreadKeys[],
): Promise<ThreadCandidates> {
  const [links, found] = await Promise.all([
    transaction.query(READ_LINKS, [account, integerArray([...new Set(emails.flatMap((email) => email.messageKeys))])]),
    transaction.query(READ_SAME_TOPIC, [
      account,
      integerArray(emails.map((email) => email.topicKey)),
      integerArray(emails.map((email) => email.sentAt)),
      integerArray(emails.map((email) => Number(email.isBareReply))),
    ]),
  ]);
  return {
    links,
    sameTopic: [...new Map(found.map((sameTopicEmail) => [sameTopicEmail.id, sameTopicEmail])).values()],
    muted: [...links, ...found].filter(({ muted }) => muted).map(({ threadId }) => threadId),
  };
}

/**
 * Saves new links and merges. It returns the new state of the mailboxes in which stored entries have changed threads.
 */
export async function saveThreading(
  accountTransaction: AccountTransaction,
  modSeq: ModSeq,
  { newLinks, merges, adopted }: Threading<unknown>,
): Promise<Map<MailboxId, MailboxRecord>> {
  const { transaction, account } = accountTransaction;
  for (const id of adopted) transaction.send(ADOPT, [account, id]);
  if (newLinks.length > 0) {
    const keys = (["messageKey", "topicKey", "threadId"] as const).map((key) => newLinks.map((link) => link[key]));
    transaction.send(INSERT_LINKS, [account, ...keys.map(integerArray), textArray(newLinks.map(({ topic }) => topic))]);
  }
  const moved = await Promise.all(merges.map(({ from, into }) => transaction.query(MERGE, [account, from, into])));
  return accountTransaction.recordEach(modSeq, "rethreaded", moved.flat());
}

export async function setMuted(
  accountTransaction: AccountTransaction,
  threads: readonly ThreadId[],
  muted: boolean,
): Promise<void> {
  accountTransaction.requireOwner();
  const values = [accountTransaction.account, integerArray(threads)];
  const [modSeq, places] = await Promise.all([
    accountTransaction.nextModSeq(),
    accountTransaction.transaction.query(READ_PLACES, values),
    accountTransaction.transaction.query(muted ? MUTE : UNMUTE, values),
  ]);
  await accountTransaction.recordEach(modSeq, "rethreaded", places);
}
