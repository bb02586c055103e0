import { integerArray, textArray } from "../../../db/driver/arrays.ts";
import { type Rider, riderClause } from "../../../db/rider.ts";
import { type Statement, statement } from "../../../db/statement.ts";
import { PARSER_VERSION } from "../../mime/analysis/analyse.ts";
import { CHUNK_SIZE } from "../content/chunks.ts";
import { DERIVED_NAMES, derivedParameters } from "../content/derived.ts";
import { MAX_UID } from "../entries/uid-ranges.ts";
import { splitKeywords } from "../flags/keywords.ts";
import { MAILBOX_COLUMNS, type MailboxRecord } from "../mailboxes/record.ts";
import { textRowsOf } from "../search/text-rows.ts";
import { MAX_TOPICS_PER_ID, SUBJECT_WINDOW } from "../threads/placement.ts";
import {
  type AccountId,
  type EmailId,
  type Entry,
  Flag,
  type MailboxId,
  type ModSeq,
  type Role,
  type ThreadId,
  type Uid,
} from "../types.ts";
import type { CommitEffects } from "../write/account-transaction.ts";
import type { StoredAppend } from "./append.ts";
import type { GroupCommit } from "./group-commit.ts";
import type { PreparedEmail } from "./prepare.ts";

type Written = MailboxRecord & { previous: ModSeq; email: EmailId; thread: ThreadId; linked: unknown };

/**
 * True if `placeInThreads` would only start a thread or join one: nothing to merge, nothing muted, and no orphan reply
 * to adopt.
 */
const HAS_SIMPLE_THREADING = `
  (thread IS NULL OR thread = last_thread AND linked IS NOT NULL AND links < ${MAX_TOPICS_PER_ID}
    AND NOT EXISTS (SELECT FROM muted_threads WHERE account_id = $1 AND thread_id = thread))
  AND (
    SELECT id FROM emails WHERE account_id = $1 AND topic_key = $4 AND stray
      AND sent_at BETWEEN $6::bigint - ${SUBJECT_WINDOW} AND $6 + ${SUBJECT_WINDOW} ORDER BY sent_at LIMIT 1) IS NULL`;

const HAS_ROOM = `
  (coalesce(storage_limit, message_limit) IS NULL OR (
    SELECT (sum(size) + $9::int > storage_limit OR sum(total) >= message_limit) IS NOT TRUE
    FROM mailboxes WHERE account_id = $1))`;

/**
 * The whole append as one statement. Its checks read the statement's snapshot, which may be stale by the time it has
 * the lock. But every write increases the modseq, and locking the row yields the newest one, so it writes nothing
 * unless the two are equal. It also writes nothing if the account is locked, because a statement in a group commit must
 * not wait.
 */
const appending = (isTarget: string, riding: string): Statement<Written> =>
  statement(`
    WITH account AS (
      UPDATE mail_accounts SET modseq = modseq + 1
      FROM (
        SELECT min(thread_id) AS thread, max(thread_id) AS last_thread, count(*) AS links,
          array_agg(message_key) FILTER (WHERE topic_key = $4) AS linked
        FROM unnest($3::bigint[]) AS wanted,
        LATERAL (SELECT * FROM thread_links WHERE account_id = $1 AND message_key = wanted OFFSET 0) AS link) AS relatives
      WHERE account_id = $1
        AND modseq = (SELECT modseq FROM mail_accounts WHERE account_id = $1 FOR NO KEY UPDATE SKIP LOCKED)
        AND ${HAS_SIMPLE_THREADING} AND ${HAS_ROOM}
      RETURNING modseq, nextval('email_ids') AS email, thread, linked),
    new AS (
      UPDATE mailboxes SET last_change = modseq, highest_modseq = modseq, uid_next = uid_next + 1, total = total + 1,
        unseen = unseen + ($10::int & ${Flag.seen} = 0)::int, deleted = deleted + ($10 & ${Flag.deleted} <> 0)::int,
        size = size + $9
      FROM account WHERE account_id = $1 AND ${isTarget} AND uid_next < ${MAX_UID}
      RETURNING ${MAILBOX_COLUMNS}, email, coalesce(thread, email) AS thread, linked,
        (SELECT last_change FROM mailboxes WHERE account_id = $1 AND ${isTarget}) AS previous),
    links AS (
      INSERT INTO thread_links (account_id, message_key, topic_key, thread_id, topic)
      SELECT $1, key, $4, thread, $5 FROM new, unnest($3) AS key WHERE (key = ANY(linked)) IS NOT TRUE),
    email AS (
      INSERT INTO emails (account_id, id, thread_id, sent_at, size, topic_key, stray, message_keys, sha256,
        parser_version, ${DERIVED_NAMES})
      SELECT $1, email, thread, $6, $9, $4, false, $3, $11, ${PARSER_VERSION}, ${derivedParameters(15)} FROM new),
    chunk AS (INSERT INTO email_chunks (account_id, email_id, number, data) SELECT $1, email, 0, $12 FROM new),
    texts AS (
      INSERT INTO email_texts (account_id, email_id, number, kind, text)
      SELECT $1, email, place - 1, ($13::smallint[])[place], text
      FROM new, unnest($14::text[]) WITH ORDINALITY AS piece (text, place)),
    entry AS (
      INSERT INTO entries (account_id, mailbox_id, uid, modseq, email_id, thread_id, sent_at, received_at, saved_at, size,
        flags, keywords)
      SELECT $1, id, "uidNext" - 1, "lastChange", email, thread, $6, $7, $8, $9, $10, '' FROM new),
    ${riding}fed AS (
      INSERT INTO changes (account_id, mailbox_id, modseq, kind, uids)
      SELECT $1, id, "lastChange", 'added', ARRAY["uidNext" - 1, "uidNext" - 1] FROM new)
    SELECT * FROM new`);

/** The variants of the statement, cached by the kind of target and the name of the rider's statement. */
const STATEMENTS = new Map<string, Statement<Written>>();

function statementFor(target: MailboxId | Role, rider: Rider | undefined, ownValues: number): Statement<Written> {
  const key = `${typeof target} ${rider?.sql.name}`;
  const known = STATEMENTS.get(key);
  if (known) return known;
  const riding = rider ? `rider AS (${riderClause(rider.sql, "new", ownValues)}),` : "";
  const made = appending(typeof target === "number" ? "id = $2::bigint" : "role = $2", riding);
  STATEMENTS.set(key, made);
  return made;
}

/**
 * Stores one small, ordinary message for the account's owner in one statement. It returns null if it has not stored the
 * message. The caller then uses `finishAppend`, which can store anything or report why not.
 */
export async function appendInOneStatement(
  group: GroupCommit,
  effects: CommitEffects,
  { account, target }: { account: AccountId; target: MailboxId | Role },
  { content, size, sha256, analysis, threadKeys, derived, flags, keywords, receivedAt, sentAt, rider }: PreparedEmail,
): Promise<StoredAppend | null> {
  const { texts } = analysis;
  if (!Buffer.isBuffer(content) || size > CHUNK_SIZE || !Array.isArray(texts)) return null;
  if (keywords.length > 0 || threadKeys.isBareReply) return null;
  if (typeof target === "number" && !Number.isSafeInteger(target)) return null;

  const savedAt = Date.now();
  const rows = textRowsOf(analysis.summary, texts);
  const values = [
    ...[account, target, integerArray(threadKeys.messageKeys), threadKeys.topicKey, threadKeys.topic],
    ...[sentAt, receivedAt, savedAt, size, flags, sha256, content],
    integerArray(rows.map(({ kind }) => kind)),
    textArray(rows.map(({ text }) => text)),
    ...derived,
  ];
  const sql = statementFor(target, rider, values.length);
  const [written] = await group.query(sql, rider ? [...values, ...rider.values] : values);
  if (!written) return null;

  const { previous, email, thread, linked: _, ...mailbox } = written;
  const entry: Entry = {
    mailboxId: mailbox.id,
    uid: (mailbox.uidNext - 1) as Uid,
    emailId: email,
    threadId: thread,
    flags,
    keywords: splitKeywords(""),
    modSeq: mailbox.lastChange,
    receivedAt,
    sentAt,
    savedAt,
    size,
  };
  effects.updates.push({ previous, mailbox, patch: { kind: "added", entries: [entry] } });
  effects.accounts.add(account);
  return { mailbox, entries: [entry] };
}
