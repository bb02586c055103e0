import { integerArray } from "../../../db/driver/arrays.ts";
import type { Row } from "../../../db/driver/row.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, type Statement, statement } from "../../../db/statement.ts";
import { splitKeywords } from "../flags/keywords.ts";
import type { AccountId, EmailId, Entry, MailboxId, ModSeq, ThreadId, Uid } from "../types.ts";
import { BLOCK_SIZE, CURRENT_ENTRIES, flagsOf, modSeqOf } from "./current-entries.ts";
import { rangeArrays, type UidRange } from "./uid-ranges.ts";

const COLUMNS = "mailbox_id, uid, email_id, thread_id, flags, keywords, modseq, received_at, sent_at, saved_at, size";

const inRanges = (select: string): Statement<never> =>
  statement(`
    SELECT found.* FROM unnest($3::int[], $4::int[]) AS run (first, last), LATERAL (${select} OFFSET 0) AS found`);

const BLOCKS = inRanges(`
  SELECT number, states FROM flag_blocks
  WHERE account_id = $1 AND mailbox_id = $2 AND number BETWEEN first / ${BLOCK_SIZE} AND last / ${BLOCK_SIZE}`);

/**
 * The rows arrive range by range. An outer ORDER BY would make Postgres sort a whole mailbox, so `readEntries` checks
 * the order instead.
 */
const STORED = inRanges(`
  SELECT ${COLUMNS} FROM entries WHERE account_id = $1 AND mailbox_id = $2 AND uid BETWEEN first AND last ORDER BY uid`);

const ofEmails = (emails: string): Statement<never> =>
  statement(`
    SELECT entry.* FROM ${emails}, LATERAL (
      SELECT ${COLUMNS} FROM ${CURRENT_ENTRIES} AS entry WHERE account_id = $1 AND email_id = email.id OFFSET 0) AS entry
    ORDER BY email_id, mailbox_id, uid`);

const OF_EMAILS = ofEmails("unnest($2::bigint[]) AS email (id)");
const OF_THREADS = ofEmails(`
  unnest($2::bigint[]) AS thread,
  LATERAL (SELECT id FROM emails WHERE account_id = $1 AND thread_id = thread OFFSET 0) AS email`);

function entryOf(row: Row): Entry {
  return {
    mailboxId: row.int4() as MailboxId,
    uid: row.int4() as Uid,
    emailId: row.int8() as EmailId,
    threadId: row.int8() as ThreadId,
    flags: row.int2(),
    keywords: splitKeywords(row.text()),
    modSeq: row.int8() as ModSeq,
    receivedAt: row.int8(),
    sentAt: row.int8(),
    savedAt: row.int8(),
    size: row.int4(),
  };
}

/**
 * Calls `onEntry` for each entry in the ascending UID ranges, in UID order. It uses two statements, so the transaction
 * must be a snapshot or hold the account's lock.
 */
export async function readEntries(
  transaction: Transaction,
  account: AccountId,
  mailbox: MailboxId,
  ranges: readonly UidRange[],
  onEntry: (entry: Entry) => void,
): Promise<void> {
  const values = [account, mailbox, ...rangeArrays(ranges)];
  // Blocks and entries are joined here, which saves Postgres a look-up for each entry.
  const blocks = new Map<number, Float64Array>();
  let lastUid = 0;
  await Promise.all([
    transaction.scan(BLOCKS, values, (row) => void blocks.set(row.int4(), row.int8Array())),
    transaction.scan(STORED, values, (row) => {
      const stored = entryOf(row);
      if (stored.uid <= lastUid) throw new Error("Entries were read out of order");
      lastUid = stored.uid;
      const state = blocks.get(Math.floor(stored.uid / BLOCK_SIZE))?.[stored.uid % BLOCK_SIZE] ?? 0;
      const modSeq = modSeqOf(state);
      onEntry(modSeq > stored.modSeq ? { ...stored, flags: flagsOf(state), modSeq } : stored);
    }),
  ]);
}

export function entriesOfEmails(database: Queryable, account: AccountId, ids: readonly EmailId[]): Promise<Entry[]> {
  return entriesOf(database, OF_EMAILS, account, ids);
}

export function entriesOfThreads(database: Queryable, account: AccountId, ids: readonly ThreadId[]): Promise<Entry[]> {
  return entriesOf(database, OF_THREADS, account, ids);
}

async function entriesOf(
  database: Queryable,
  select: Statement<never>,
  account: AccountId,
  ids: readonly number[],
): Promise<Entry[]> {
  const entries: Entry[] = [];
  await database.scan(select, [account, integerArray([...new Set(ids)])], (row) => void entries.push(entryOf(row)));
  return entries;
}

const UIDS = statement<{ uid: Uid }>("SELECT uid FROM entries WHERE account_id = $1 AND mailbox_id = $2");

/** Returns the UIDs of all the mailbox's entries, in no particular order. */
export async function readUids(database: Queryable, account: AccountId, mailbox: MailboxId): Promise<Uid[]> {
  return (await database.query(UIDS, [account, mailbox])).map(({ uid }) => uid);
}
