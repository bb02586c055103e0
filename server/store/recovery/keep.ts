/**
 * The part of recovery that runs during a write. It only records what was expunged. Whether that was really a move, and
 * whether it can still be recovered, is decided when someone asks. So expunging costs only one inserted row for each
 * entry.
 */

import { textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { atRowAddresses } from "../entries/selection.ts";
import { ancestorsOf } from "../mailboxes/names.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import type { Copied } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";

/** A query for a WITH clause that keeps the entries in `picked`. Account $1 has already taken its next modseq. */
export function keepingPicked(how?: "with its mailbox" | "superseded"): string {
  return `kept AS (
    INSERT INTO expunged_entries
      (account_id, mailbox_id, uid, email_id, received_at, saved_at, size, flags, keywords, with_mailbox, superseded, modseq)
    SELECT $1, mailbox_id, uid, email_id, received_at, saved_at, size, flags, keywords,
      ${how === "with its mailbox"}, ${how === "superseded"}, (SELECT modseq FROM mail_accounts WHERE account_id = $1)
    FROM picked)`;
}

/**
 * Queries for a WITH clause that mark the emails in `picked` for garbage collection, without keeping them for recovery.
 * Such an email lives on elsewhere or in a later version, so its earlier expunged entries are forgotten too.
 */
export const FORGETTING_PICKED = `
  marked AS (
    INSERT INTO expunged_emails (account_id, email_id) SELECT DISTINCT $1, email_id FROM picked
    ON CONFLICT (account_id, email_id) DO UPDATE SET at = now()),
  forgotten AS (
    DELETE FROM expunged_entries WHERE ${atRowAddresses(`
      SELECT kept.place FROM picked, LATERAL (
        SELECT ctid AS place FROM expunged_entries WHERE account_id = $1 AND email_id = picked.email_id OFFSET 0) AS kept`)})`;

const KEEP_MAILBOX = statement(`
  INSERT INTO deleted_mailboxes
    (account_id, id, name, role, grants, trash_id, first_trash_uid, last_trash_uid, parent_id, parent_name)
  SELECT $1, $2, $3, $4, $5, $6, $7, $8, parent.id, parent.name FROM (SELECT) AS one LEFT JOIN LATERAL (
    SELECT id, name FROM mailboxes WHERE account_id = $1 AND name = ANY($9::text[])
    ORDER BY length(name) DESC LIMIT 1) AS parent ON true`);

/** `trashed` is the move that took the mailbox's mail to Trash just before, if there was one. */
export function keepMailbox(accountTransaction: AccountTransaction, mailbox: MailboxRecord, trashed?: Copied): void {
  const { id, name, role, grants } = mailbox;
  const inTrash = [trashed?.target.id, trashed?.to[0], trashed?.to.at(-1)].map((value) => value ?? null);
  const described = [id, name, role, JSON.stringify(grants)];
  accountTransaction.transaction.send(KEEP_MAILBOX, [
    accountTransaction.account,
    ...described,
    ...inTrash,
    textArray(ancestorsOf(name)),
  ]);
}
