import { integerArray } from "../../../db/arrays.ts";
import type { BinaryRow } from "../../../db/copy-out.ts";
import type { Queryable } from "../../../db/statement.ts";
import { splitKeywords } from "../keywords.ts";
import type { AccountId, EmailId, Entry, MailboxId, ModSeq, ThreadId, Uid } from "../types.ts";
import { rangeArrays, type UidRange } from "../uid-ranges.ts";

const COLUMNS = "mailbox_id, uid, email_id, thread_id, flags, keywords, modseq, received_at, sent_at, saved_at, size";

function entryOf(row: BinaryRow): Entry {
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

/** Entries in ascending ranges, by UID. The mailbox's id comes from its row. */
export function readEntries(
  database: Queryable,
  account: AccountId,
  mailbox: MailboxId,
  ranges: readonly UidRange[],
  onEntry: (entry: Entry) => void,
): Promise<void> {
  const [firsts, lasts] = rangeArrays(ranges);
  const select = `
    SELECT entry.* FROM unnest('${firsts}'::int[], '${lasts}'::int[]) WITH ORDINALITY AS run (first, last, number),
    LATERAL (
      SELECT ${COLUMNS} FROM entries
      WHERE account_id = ${account} AND mailbox_id = ${mailbox} AND uid BETWEEN first AND last OFFSET 0) AS entry
    ORDER BY number, uid`;
  return database.copyOut(select, (row) => onEntry(entryOf(row)));
}

export function entriesOfEmails(database: Queryable, account: AccountId, ids: readonly EmailId[]): Promise<Entry[]> {
  return entriesOf(database, account, `unnest('${integerArray([...new Set(ids)])}'::bigint[]) AS email (id)`);
}

export function entriesOfThreads(database: Queryable, account: AccountId, ids: readonly ThreadId[]): Promise<Entry[]> {
  const emails = `
    unnest('${integerArray([...new Set(ids)])}'::bigint[]) AS thread,
    LATERAL (SELECT id FROM emails WHERE account_id = ${account} AND thread_id = thread OFFSET 0) AS email`;
  return entriesOf(database, account, emails);
}

async function entriesOf(database: Queryable, account: AccountId, emails: string): Promise<Entry[]> {
  const entries: Entry[] = [];
  const select = `
    SELECT entry.* FROM ${emails},
    LATERAL (SELECT ${COLUMNS} FROM entries WHERE account_id = ${account} AND email_id = email.id OFFSET 0) AS entry
    ORDER BY email_id, mailbox_id, uid`;
  await database.copyOut(select, (row) => entries.push(entryOf(row)));
  return entries;
}
