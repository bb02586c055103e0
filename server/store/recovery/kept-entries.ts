import { integerArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { DAY } from "../../async/time.ts";
import { CURRENT_ENTRIES } from "../entries/current-entries.ts";
import { ADDED_FIELD_SIZE, isUpload, LIKENESS } from "../entries/same-message.ts";
import { atRowAddresses } from "../entries/selection.ts";
import { type AccountId, type EmailId, Flag, type MailboxId, type ModSeq, type Uid } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import { daysAgo, inMilliseconds } from "./policy.ts";

export interface KeptKey {
  emailId: EmailId;
  mailboxId: MailboxId;
  uid: Uid;
}

/** A row of `expunged_entries`. */
export interface KeptEntry extends KeptKey {
  /** The modseq of the write that expunged the entry. */
  modSeq: ModSeq;
  expungedAt: number;
  receivedAt: number;
  savedAt: number;
  size: number;
  flags: number;
  /** The same for all entries with the same bytes. */
  original: EmailId;
  isExpired: boolean;
  /** The same bytes are still in a mailbox, or were expunged later from another place. Or it was superseded. */
  wasMoved: boolean;
}

/** Stands for the modseq at which an entry that is still in its mailbox will be expunged. */
export const NOT_EXPUNGED = Number.MAX_SAFE_INTEGER;

const LONGER_LIVED = "ORDER BY modseq DESC RANGE BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING";

/**
 * Many clients move mail by copying or uploading it and then expunging the original. So of all entries with the same
 * bytes, only those that went last come back, and none does while the account still shows one. `outlasted_by` is when the
 * latest of the longer-lived copies entered its mailbox.
 *
 * An upload with a header field added counts as a copy too (see `entries/same-message.ts`).
 *
 * A deleted mailbox should come back whole, even if some of its mail has long been filed elsewhere too. So there an entry
 * counts as moved only if the other copy was made after it, and no more than a day before the deletion.
 *
 * No index covers hashes. Sizes lie in the entries, and rule out most of the account without reading its emails. There are
 * windows in place of joins, which take n log n time whatever the planner believes about the account.
 */
const READ = statement(`
  WITH everything AS (
    SELECT *, count(at) OVER (ORDER BY size RANGE ${ADDED_FIELD_SIZE} PRECEDING) > 0 AS matters FROM (
      SELECT email_id, mailbox_id, uid, modseq, at, received_at, saved_at, size, flags, with_mailbox, superseded
      FROM expunged_entries WHERE account_id = $1
      UNION ALL
      SELECT email_id, mailbox_id, uid, ${NOT_EXPUNGED}, NULL, received_at, saved_at, size, flags, false, false
      FROM ${CURRENT_ENTRIES} AS entry
      WHERE account_id = $1 AND flags & ${Flag.deleted} = 0
        AND EXISTS (SELECT FROM expunged_entries WHERE account_id = $1)) AS entry),
  compared AS (
    SELECT entry.*, ${inMilliseconds("at")} AS expunged_at, min(email_id) OVER (PARTITION BY sha256) AS original,
      greatest(max(saved_at) OVER same, CASE
        WHEN max(email_id) OVER alike > email_id AND ${isUpload("max(size) OVER alike", "size")}
        THEN max(saved_at) OVER alike END) AS outlasted_by
    FROM (SELECT * FROM everything WHERE matters OFFSET 0) AS entry,
    LATERAL (
      SELECT sha256, coalesce(${LIKENESS}, sha256) AS likeness FROM emails AS email
      WHERE account_id = $1 AND id = entry.email_id OFFSET 0) AS hashes
    WINDOW same AS (PARTITION BY sha256 ${LONGER_LIVED}), alike AS (PARTITION BY likeness ${LONGER_LIVED}))
  SELECT email_id, mailbox_id, uid, modseq, expunged_at, received_at, saved_at, size, flags::int, original,
    (at <= ${daysAgo("$2")} OR $2 = 0)::int,
    (superseded
      OR (outlasted_by >= CASE WHEN with_mailbox THEN greatest(saved_at, expunged_at - ${DAY}) ELSE 0 END) IS TRUE)::int
  FROM compared WHERE at IS NOT NULL ORDER BY modseq DESC, uid DESC`);

/** Every kept entry of the account, the latest to be expunged first. */
export async function readKeptEntries(
  database: Queryable,
  account: AccountId,
  recoveryDays: number,
): Promise<KeptEntry[]> {
  const entries: KeptEntry[] = [];
  await database.scan(READ, [account, recoveryDays], (row) => {
    entries.push({
      emailId: row.int8() as EmailId,
      mailboxId: row.int4() as MailboxId,
      uid: row.int4() as Uid,
      modSeq: row.int8() as ModSeq,
      expungedAt: row.int8(),
      receivedAt: row.int8(),
      savedAt: row.int8(),
      size: row.int4(),
      flags: row.int4(),
      original: row.int8() as EmailId,
      isExpired: row.int4() === 1,
      wasMoved: row.int4() === 1,
    });
  });
  return entries;
}

export function idOf({ mailboxId, uid }: KeptKey): string {
  return `${mailboxId}-${uid}`;
}

/** For a FROM clause: `kept`, the rows of account $1 with the keys $2 to $4, and the `position` of each among those. */
export const KEPT_BY_KEYS = `
  unnest($2::bigint[], $3::int[], $4::int[]) WITH ORDINALITY AS wanted (email, mailbox, number, position),
  LATERAL (
    SELECT ctid AS place, * FROM expunged_entries
    WHERE account_id = $1 AND email_id = email AND mailbox_id = mailbox AND uid = number OFFSET 0) AS kept`;

export function keyArrays(keys: readonly KeptKey[]): string[] {
  return (["emailId", "mailboxId", "uid"] as const).map((field) => integerArray(keys.map((key) => key[field])));
}

const RELEASE = statement(`
  WITH released AS (
    DELETE FROM expunged_entries WHERE ${atRowAddresses(`SELECT place FROM ${KEPT_BY_KEYS}`)} RETURNING email_id, at)
  INSERT INTO expunged_emails AS marked (account_id, email_id, at) SELECT $1, email_id, max(at) FROM released GROUP BY 2
  ON CONFLICT (account_id, email_id) DO UPDATE SET at = greatest(marked.at, excluded.at)`);

/** Stops keeping these entries, and leaves their emails to be collected. */
export async function release(accountTransaction: AccountTransaction, keys: readonly KeptKey[]): Promise<void> {
  await Promise.all([
    accountTransaction.nextModSeq(),
    accountTransaction.transaction.query(RELEASE, [accountTransaction.account, ...keyArrays(keys)]),
  ]);
}
