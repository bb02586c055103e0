/**
 * The general way to store new mail, which handles any number and size of messages. in-one-statement.ts is the fast way
 * for one ordinary message.
 */
import { setImmediate } from "node:timers/promises";
import { byteaArray, integerArray, textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { PARSER_VERSION } from "../../mime/analysis/analyse.ts";
import { ContentWriter } from "../content/content-writer.ts";
import { DERIVED_COLUMNS, DERIVED_NAMES, derivedParameters } from "../content/derived.ts";
import { isDeleted, isUnseen } from "../entries/selection.ts";
import { rangesOf } from "../entries/uid-ranges.ts";
import { joinKeywords, splitKeywords } from "../flags/keywords.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import { settableBy } from "../sharing/rights.ts";
import { placeInThreads, type ThreadAssignment, type ThreadCandidates } from "../threads/placement.ts";
import { readThreadCandidates, saveThreading } from "../threads/storage.ts";
import type { ThreadKeys } from "../threads/thread-keys.ts";
import {
  type Appended,
  type EmailId,
  type Entry,
  Flag,
  type MailboxId,
  type ModSeq,
  type NewEntry,
  type Role,
  type Uid,
} from "../types.ts";
import type { AccountTransaction, CounterChange } from "../write/account-transaction.ts";
import { checkQuota } from "../write/quota.ts";
import { batchesOf, type PreparedEmail, prepare } from "./prepare.ts";

const NEXT_IDS = statement<{ id: EmailId }>("SELECT nextval('email_ids') AS id FROM generate_series(1, $1)");

const INSERT = statement(`
  WITH new AS (
    SELECT * FROM unnest(
      $5::bigint[], $6::bigint[], $7::int[], $8::bigint[], $9::bigint[], $10::int[], $11::smallint[], $12::text[],
      $13::bigint[], $14::int[], $15::text[], $16::bytea[], ${derivedParameters(17, "[]")}
    ) AS new (
      id, thread_id, uid, received_at, sent_at, size, flags, keywords,
      topic_key, stray, message_keys, sha256, ${DERIVED_NAMES})),
  stored AS (
    INSERT INTO emails (account_id, id, thread_id, sent_at, size, topic_key, stray, message_keys, sha256,
      parser_version, ${DERIVED_NAMES})
    SELECT $1, id, thread_id, sent_at, size, topic_key, stray::boolean, message_keys::bigint[], sha256,
      ${PARSER_VERSION}, ${DERIVED_NAMES}
    FROM new)
  INSERT INTO entries (account_id, mailbox_id, modseq, saved_at, email_id, thread_id, uid, received_at, sent_at, size,
    flags, keywords)
  SELECT $1, $2, $3, $4, id, thread_id, uid, received_at, sent_at, size, flags, keywords FROM new`);

export type StoredAppend = Appended & { mailbox: MailboxRecord };

/** An append whose first batch has been parsed. That can be done before the account's lock is taken. */
export interface StartedAppend {
  first: readonly PreparedEmail[];
  rest: readonly NewEntry[][];
}

type PlacedEmail = ThreadKeys & ThreadAssignment & { id: EmailId; email: PreparedEmail };

/**
 * What is read from the database for a batch: its modseq, the mailbox, new email ids, threads and keyword spellings.
 */
type BatchReads = [ModSeq, MailboxRecord, { id: EmailId }[], ThreadCandidates, (keyword: string) => string];

export async function startAppend(entries: readonly NewEntry[]): Promise<StartedAppend> {
  const [first = [], ...rest] = batchesOf(entries);
  return { first: await prepare(first), rest };
}

/**
 * Stores the messages batch by batch. A batch's bytes are sent last, so that Postgres stores them while this process
 * threads the next batch and parses the one after that.
 */
export async function finishAppend(
  accountTransaction: AccountTransaction,
  target: MailboxId | Role,
  { first, rest }: StartedAppend,
): Promise<StoredAppend> {
  const entries: Entry[] = [];
  let earlier: readonly PlacedEmail[] = [];
  for (let batch = first, number = 0; ; number++) {
    const meanwhile = async (): Promise<PreparedEmail[]> => {
      // Wait one turn of the event loop. Otherwise the content would share a round trip with the reads, and delay them.
      if (earlier.length > 0) await setImmediate().then(() => storeContent(accountTransaction, earlier));
      return prepare(rest[number] ?? []);
    };
    const [reads, next] = await Promise.all([readForBatch(accountTransaction, target, batch), meanwhile()]);
    const { placed, ...stored } = await storeBatch(accountTransaction, batch, reads);
    entries.push(...stored.entries);
    for (const { rider } of batch) if (rider) accountTransaction.transaction.send(rider.sql, rider.values);
    if (number === rest.length) {
      await storeContent(accountTransaction, placed);
      return { mailbox: stored.mailbox, entries };
    }
    [batch, earlier] = [next, placed];
  }
}

async function storeContent(accountTransaction: AccountTransaction, placed: readonly PlacedEmail[]): Promise<void> {
  const content = new ContentWriter(accountTransaction);
  for (const { id, email } of placed) {
    await content.addBytes(id, email.content);
    await content.addTexts(id, email.analysis);
  }
  content.finish();
}

function readForBatch(
  accountTransaction: AccountTransaction,
  target: MailboxId | Role,
  batch: readonly PreparedEmail[],
): Promise<BatchReads> {
  return Promise.all([
    accountTransaction.nextModSeq(),
    accountTransaction.mailbox(target, "i"),
    accountTransaction.transaction.query(NEXT_IDS, [batch.length]),
    readThreadCandidates(
      accountTransaction,
      batch.map(({ threadKeys }) => threadKeys),
    ),
    accountTransaction.spellings(batch.flatMap((email) => email.keywords)),
  ]);
}

async function storeBatch(
  accountTransaction: AccountTransaction,
  batch: readonly PreparedEmail[],
  reads: BatchReads,
): Promise<StoredAppend & { placed: PlacedEmail[] }> {
  const [modSeq, found, ids, candidates, spell] = reads;
  if (batch.length === 0) return { mailbox: found, entries: [], placed: [] };
  await checkQuota(accountTransaction, {
    storage: batch.reduce((sum, { size }) => sum + size, 0),
    messages: batch.length,
  });

  const threading = placeInThreads(
    batch.map((email, position) => ({ ...email.threadKeys, id: (ids[position] as { id: EmailId }).id, email })),
    candidates,
  );
  const placed: PlacedEmail[] = threading.emails;
  const rethreaded = await saveThreading(accountTransaction, modSeq, threading);
  const mailbox = rethreaded.get(found.id) ?? found;

  // RFC 4314 §4: a flag that the user may not set is dropped, and the message is still stored.
  const settable = settableBy(accountTransaction.rightsTo(mailbox));
  const savedAt = Date.now();
  const entries = placed.map(
    ({ id, threadId, muted, email }, offset): Entry => ({
      mailboxId: mailbox.id,
      uid: (mailbox.uidNext + offset) as Uid,
      emailId: id,
      threadId,
      flags: (email.flags & settable.flags) | (muted ? Flag.seen : 0),
      keywords: splitKeywords(joinKeywords(settable.keywords ? email.keywords.map(spell) : [])),
      modSeq,
      receivedAt: email.receivedAt,
      sentAt: email.sentAt,
      savedAt,
      size: email.size,
    }),
  );
  const columns = [...entryColumns(entries), ...emailColumns(placed)];
  accountTransaction.transaction.send(INSERT, [accountTransaction.account, mailbox.id, modSeq, savedAt, ...columns]);
  const after = await accountTransaction.recordEntries(mailbox, modSeq, {
    kind: "added",
    uids: rangesOf(entries.map((entry) => entry.uid)),
    tally: tallyOf(entries),
    keywords: entries.flatMap((entry) => entry.keywords),
    patch: { kind: "added", entries: entries.slice() },
  });
  return { mailbox: after, entries, placed };
}

function entryColumns(entries: readonly Entry[]): unknown[] {
  const fields = ["emailId", "threadId", "uid", "receivedAt", "sentAt", "size", "flags"] as const;
  return [
    ...fields.map((field) => integerArray(entries.map((entry) => entry[field]))),
    textArray(entries.map((entry) => entry.keywords.join(" "))),
  ];
}

function emailColumns(placed: readonly PlacedEmail[]): unknown[] {
  return [
    integerArray(placed.map(({ topicKey }) => topicKey)),
    integerArray(placed.map(({ stray }) => Number(stray))),
    textArray(placed.map(({ messageKeys }) => integerArray(messageKeys))),
    byteaArray(placed.map(({ email }) => email.sha256)),
    ...DERIVED_COLUMNS.map(([, type], column) => {
      const values = placed.map(({ email }) => email.derived[column]);
      return type === "int" ? integerArray(values as number[]) : textArray(values as string[]);
    }),
  ];
}

function tallyOf(entries: readonly Entry[]): CounterChange {
  const sum = (of: (entry: Entry) => number): number => entries.reduce((total, entry) => total + of(entry), 0);
  return {
    total: entries.length,
    unseen: sum((entry) => isUnseen(entry.flags)),
    deleted: sum((entry) => isDeleted(entry.flags)),
    size: sum((entry) => entry.size),
  };
}
