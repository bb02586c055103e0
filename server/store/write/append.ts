import { byteaArray, integerArray, textArray } from "../../../db/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { PARSER_VERSION } from "../../mime/analyse.ts";
import { derive } from "../derived.ts";
import { joinKeywords, splitKeywords } from "../keywords.ts";
import type { MailboxRecord } from "../mailbox-record.ts";
import { settableBy } from "../rights.ts";
import { type Clues, cluesOf } from "../threads/clues.ts";
import { type Placement, placeInThreads } from "../threads/placement.ts";
import { readRelatives, saveThreading } from "../threads/storage.ts";
import {
  type Appended,
  type EmailId,
  type Entry,
  Flag,
  type MailboxId,
  type NewEntry,
  type Role,
  type Uid,
} from "../types.ts";
import { rangesOf } from "../uid-ranges.ts";
import { ContentWriter } from "./content.ts";
import { batchesOf, type Prepared, prepare } from "./prepare.ts";
import { checkQuota } from "./quota.ts";
import { isDeleted, isUnseen } from "./selection.ts";
import type { Tally, Write } from "./write.ts";

const NEXT_IDS = statement<{ id: EmailId }>("SELECT nextval('email_ids') AS id FROM generate_series(1, $1)");

const INSERT = statement(`
  WITH new AS (
    SELECT * FROM unnest(
      $5::bigint[], $6::bigint[], $7::int[], $8::bigint[], $9::bigint[], $10::int[], $11::smallint[], $12::text[],
      $13::bigint[], $14::int[], $15::text[], $16::bytea[], $17::int[], $18::int[], $19::text[], $20::text[], $21::text[]
    ) AS new (
      id, thread_id, uid, received_at, sent_at, size, flags, keywords,
      topic_key, stray, message_keys, sha256, sent_day, header_size, keys, summary, message)),
  stored AS (
    INSERT INTO emails (account_id, id, thread_id, sent_at, size, topic_key, stray, message_keys, sha256,
      parser_version, sent_day, header_size, keys, summary, message)
    SELECT $1, id, thread_id, sent_at, size, topic_key, stray::boolean, message_keys::bigint[], sha256,
      $4, sent_day, header_size, keys, summary, message
    FROM new)
  INSERT INTO entries (account_id, mailbox_id, modseq, email_id, thread_id, uid, received_at, sent_at, size, flags,
    keywords, saved_at)
  SELECT $1, $2, $3, id, thread_id, uid, received_at, sent_at, size, flags, keywords, $22 FROM new`);

type Stored = Appended & { mailbox: MailboxRecord };
type Arrival = Prepared & Clues & Placement & { id: EmailId };

/**
 * Analyses the first batch, and returns the rest of the work. So a single message holds no lock while it is parsed, and
 * in a long list each batch is parsed while Postgres stores the one before.
 */
export async function startAppend(
  mailbox: MailboxId | Role,
  entries: readonly NewEntry[],
): Promise<(write: Write) => Promise<Stored>> {
  const [first = [], ...rest] = batchesOf(entries);
  const prepared = await prepare(first);
  return async (write) => {
    const appended = await appendBatch(write, mailbox, prepared);
    for (const batch of rest) {
      const more = await appendBatch(write, mailbox, await prepare(batch));
      appended.mailbox = more.mailbox;
      appended.entries.push(...more.entries);
    }
    return appended;
  };
}

async function appendBatch(write: Write, target: MailboxId | Role, batch: readonly Prepared[]): Promise<Stored> {
  const clued = batch.map((email) => ({ ...email, ...cluesOf(email.analysis.summary, email.sentAt) }));
  const [modSeq, found, ids, relatives, spell] = await Promise.all([
    write.nextModSeq(),
    write.mailbox(target, "i"),
    write.transaction.query(NEXT_IDS, [batch.length]),
    readRelatives(write, clued),
    write.spellings(batch.flatMap((email) => email.keywords)),
  ]);
  if (batch.length === 0) return { mailbox: found, entries: [] };
  await checkQuota(write, { storage: batch.reduce((sum, { size }) => sum + size, 0), messages: batch.length });

  const threading = placeInThreads(zip(clued, ids), relatives);
  const arrivals: Arrival[] = threading.emails;
  const rethreaded = await saveThreading(write, modSeq, threading);
  const mailbox = rethreaded.get(found.id) ?? found;

  const content = new ContentWriter(write);
  for (const { id, content: bytes, analysis } of arrivals) {
    await content.addBytes(id, bytes);
    await content.addTexts(id, analysis);
  }
  content.finish();

  // RFC 4314 §4: a flag that the user may not set is dropped, and the message is still stored.
  const settable = settableBy(write.rightsTo(mailbox));
  const savedAt = Date.now();
  const entries = arrivals.map(
    (email, offset): Entry => ({
      mailboxId: mailbox.id,
      uid: (mailbox.uidNext + offset) as Uid,
      emailId: email.id,
      threadId: email.threadId,
      flags: (email.flags & settable.flags) | (email.muted ? Flag.seen : 0),
      keywords: splitKeywords(joinKeywords(settable.keywords ? email.keywords.map(spell) : [])),
      modSeq,
      receivedAt: email.receivedAt,
      sentAt: email.sentAt,
      savedAt,
      size: email.size,
    }),
  );
  const columns = [...entryColumns(entries), ...emailColumns(arrivals)];
  write.transaction.send(INSERT, [write.account, mailbox.id, modSeq, PARSER_VERSION, ...columns, savedAt]);
  const after = write.record(mailbox, modSeq, {
    kind: "added",
    uids: rangesOf(entries.map((entry) => entry.uid)),
    tally: tallyOf(entries),
    keywords: entries.flatMap((entry) => entry.keywords),
    patch: { kind: "added", entries: entries.slice() },
  });
  return { mailbox: after, entries };
}

function entryColumns(entries: readonly Entry[]): unknown[] {
  const fields = ["emailId", "threadId", "uid", "receivedAt", "sentAt", "size", "flags"] as const;
  return [
    ...fields.map((field) => integerArray(entries.map((entry) => entry[field]))),
    textArray(entries.map((entry) => entry.keywords.join(" "))),
  ];
}

function emailColumns(emails: readonly Arrival[]): unknown[] {
  const derived = emails.map((email) => derive(email.analysis, email.receivedAt));
  return [
    integerArray(emails.map((email) => email.topicKey)),
    integerArray(emails.map((email) => Number(email.stray))),
    textArray(emails.map((email) => integerArray(email.messageKeys))),
    byteaArray(emails.map((email) => email.sha256)),
    ...(["sentDay", "headerSize"] as const).map((field) => integerArray(derived.map((row) => row[field]))),
    ...(["keys", "summary", "message"] as const).map((field) => textArray(derived.map((row) => row[field]))),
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

function zip<Left, Right>(lefts: readonly Left[], rights: readonly Right[]): (Left & Right)[] {
  return lefts.map((left, position) => {
    const right = rights[position];
    if (!right) throw new Error("The lists differ in length");
    return { ...left, ...right };
  });
}
