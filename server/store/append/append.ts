/**
 * The general way to store new mail, which handles any number and size of messages. in-one-statement.ts is the fast way
 * for one ordinary message.
 */
import { setImmediate } from "node:timers/promises";
import { byteaArray, integerArray, textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { PARSER_VERSION } from "../../mime/analysis/analyse.ts";
import { DERIVED_COLUMNS, DERIVED_NAMES, derivedParameters } from "../content/derived.ts";
import { ContentWriter } from "../content/writer.ts";
import { isDeleted, isUnseen } from "../entries/selection.ts";
import { rangesOf } from "../entries/uid-ranges.ts";
import { joinKeywords, splitKeywords } from "../flags/keywords.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import { settableBy } from "../sharing/rights.ts";
import { type Placement, placeInThreads, type Relatives } from "../threads/placement.ts";
import { readRelatives, saveThreading } from "../threads/storage.ts";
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
import type { AccountTransaction, Tally } from "../write/account-transaction.ts";
import { checkQuota } from "../write/quota.ts";
import { batchesOf, type Prepared, prepare } from "./prepare.ts";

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

export type Stored = Appended & { mailbox: MailboxRecord };

/** An append whose first batch has been parsed. That can be done before the account's lock is taken. */
export interface Started {
  first: readonly Prepared[];
  rest: readonly NewEntry[][];
}

type PlacedEmail = ThreadKeys & Placement & { id: EmailId; email: Prepared };

/**
 * What is read from the database for a batch: its modseq, the mailbox, new email ids, threads and keyword spellings.
 */
type Setting = [ModSeq, MailboxRecord, { id: EmailId }[], Relatives, (keyword: string) => string];

export async function startAppend(entries: readonly NewEntry[]): Promise<Started> {
  const [first = [], ...rest] = batchesOf(entries);
  return { first: await prepare(first), rest };
}

/**
 * Stores the messages batch by batch. A batch's bytes are sent last, so that Postgres stores them while this process
 * threads the next batch and parses the one after that.
 */
export async function finishAppend(
  write: AccountTransaction,
  target: MailboxId | Role,
  { first, rest }: Started,
): Promise<Stored> {
  const entries: Entry[] = [];
  let earlier: readonly PlacedEmail[] = [];
  for (let batch = first, number = 0; ; number++) {
    const meanwhile = async (): Promise<Prepared[]> => {
      // Wait one turn of the event loop. Otherwise the content would share a round trip with the reads, and delay them.
      if (earlier.length > 0) await setImmediate().then(() => storeContent(write, earlier));
      return prepare(rest[number] ?? []);
    };
    const [setting, next] = await Promise.all([readSetting(write, target, batch), meanwhile()]);
    const { arrivals, ...stored } = await storeBatch(write, batch, setting);
    entries.push(...stored.entries);
    for (const { rider } of batch) if (rider) write.transaction.send(rider.sql, rider.values);
    if (number === rest.length) {
      await storeContent(write, arrivals);
      return { mailbox: stored.mailbox, entries };
    }
    [batch, earlier] = [next, arrivals];
  }
}

async function storeContent(write: AccountTransaction, arrivals: readonly PlacedEmail[]): Promise<void> {
  const content = new ContentWriter(write);
  for (const { id, email } of arrivals) {
    await content.addBytes(id, email.content);
    await content.addTexts(id, email.analysis);
  }
  content.finish();
}

function readSetting(
  write: AccountTransaction,
  target: MailboxId | Role,
  batch: readonly Prepared[],
): Promise<Setting> {
  return Promise.all([
    write.nextModSeq(),
    write.mailbox(target, "i"),
    write.transaction.query(NEXT_IDS, [batch.length]),
    readRelatives(
      write,
      batch.map(({ clues }) => clues),
    ),
    write.spellings(batch.flatMap((email) => email.keywords)),
  ]);
}

async function storeBatch(
  write: AccountTransaction,
  batch: readonly Prepared[],
  setting: Setting,
): Promise<Stored & { arrivals: PlacedEmail[] }> {
  const [modSeq, found, ids, relatives, spell] = setting;
  if (batch.length === 0) return { mailbox: found, entries: [], arrivals: [] };
  await checkQuota(write, { storage: batch.reduce((sum, { size }) => sum + size, 0), messages: batch.length });

  const threading = placeInThreads(
    batch.map((email, position) => ({ ...email.clues, id: (ids[position] as { id: EmailId }).id, email })),
    relatives,
  );
  const arrivals: PlacedEmail[] = threading.emails;
  const rethreaded = await saveThreading(write, modSeq, threading);
  const mailbox = rethreaded.get(found.id) ?? found;

  // RFC 4314 §4: a flag that the user may not set is dropped, and the message is still stored.
  const settable = settableBy(write.rightsTo(mailbox));
  const savedAt = Date.now();
  const entries = arrivals.map(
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
  const columns = [...entryColumns(entries), ...emailColumns(arrivals)];
  write.transaction.send(INSERT, [write.account, mailbox.id, modSeq, savedAt, ...columns]);
  const after = await write.recordEntries(mailbox, modSeq, {
    kind: "added",
    uids: rangesOf(entries.map((entry) => entry.uid)),
    tally: tallyOf(entries),
    keywords: entries.flatMap((entry) => entry.keywords),
    patch: { kind: "added", entries: entries.slice() },
  });
  return { mailbox: after, entries, arrivals };
}

function entryColumns(entries: readonly Entry[]): unknown[] {
  const fields = ["emailId", "threadId", "uid", "receivedAt", "sentAt", "size", "flags"] as const;
  return [
    ...fields.map((field) => integerArray(entries.map((entry) => entry[field]))),
    textArray(entries.map((entry) => entry.keywords.join(" "))),
  ];
}

function emailColumns(arrivals: readonly PlacedEmail[]): unknown[] {
  return [
    integerArray(arrivals.map(({ topicKey }) => topicKey)),
    integerArray(arrivals.map(({ stray }) => Number(stray))),
    textArray(arrivals.map(({ messageKeys }) => integerArray(messageKeys))),
    byteaArray(arrivals.map(({ email }) => email.sha256)),
    ...DERIVED_COLUMNS.map(([, type], column) => {
      const values = arrivals.map(({ email }) => email.derived[column]);
      return type === "int" ? integerArray(values as number[]) : textArray(values as string[]);
    }),
  ];
}

function tallyOf(entries: readonly Entry[]): Tally {
  const sum = (of: (entry: Entry) => number): number => entries.reduce((total, entry) => total + of(entry), 0);
  return {
    total: entries.length,
    unseen: sum((entry) => isUnseen(entry.flags)),
    deleted: sum((entry) => isDeleted(entry.flags)),
    size: sum((entry) => entry.size),
  };
}
