/**
 * SQL for statements outside the store that must join their own tables with mail. Only the store names the mail tables,
 * because their layout can change and is easy to misread: the flags in an entry's row may be out of date, for example.
 *
 * Every argument is an SQL expression that the caller wrote, such as "$1" or "mark.email_id", and never a user's text.
 * Qualify a column with its table's alias, or a mail table's column of the same name would hide it.
 */
import { CURRENT_ENTRIES } from "./entries/current-entries.ts";
import type { Role } from "./types.ts";

/** A relation with a row for each account: `account_id` and its current `modseq`. */
export const ACCOUNT_MODSEQS = "(SELECT account_id, modseq FROM mail_accounts)";

/**
 * A relation with a row for each entry: `account_id`, `mailbox_id`, `uid`, `email_id`, `thread_id`, `received_at`, its
 * current `flags`, and the `role` of its mailbox.
 */
export const ENTRIES_WITH_ROLE = `(
  SELECT entry.account_id, mailbox_id, uid, email_id, thread_id, received_at, flags, role FROM ${CURRENT_ENTRIES} AS entry
  JOIN mailboxes AS mailbox ON (mailbox.account_id, mailbox.id) = (entry.account_id, entry.mailbox_id))`;

/** The number of entries in all accounts. */
export const SITE_ENTRY_COUNT = "(SELECT coalesce(sum(total), 0) FROM mailboxes)";

/** Whether the account has a limit on its storage or on its number of messages. */
export function hasQuotaSql(account: string): string {
  return `(SELECT coalesce(storage_limit, message_limit) IS NOT NULL FROM mail_accounts WHERE account_id = ${account})`;
}

/** Whether the account still stores the email, even if all its entries have been expunged. */
export function emailExistsSql(account: string, email: string): string {
  return `EXISTS (SELECT FROM emails WHERE account_id = ${account} AND id = ${email} OFFSET 0)`;
}

/** Whether the email is stored by an account that has ever shared a mailbox with `guest`, or with anyone (account 0). */
export function sharedEmailExistsSql(guest: string, email: string): string {
  return `EXISTS (
    SELECT FROM sharers JOIN emails ON emails.account_id = sharers.owner_id AND emails.id = ${email}
    WHERE sharers.account_id IN (${guest}, 0))`;
}

/**
 * True if the email has an entry in some mailbox, and otherwise NULL. It is a scalar subquery because the planner may
 * turn EXISTS into a hash of all the account's entries.
 */
export function hasEntrySql(account: string, email: string): string {
  return `(SELECT true FROM entries WHERE account_id = ${account} AND email_id = ${email} LIMIT 1)`;
}

/** The SHA-256 of the email's bytes, or NULL if the email is gone. */
export function emailDigestSql(account: string, email: string): string {
  return `(SELECT sha256 FROM emails WHERE account_id = ${account} AND id = ${email})`;
}

/** A relation with a row for each entry of one mailbox: `uid`, `email_id`, and the SHA-256 of its bytes as `digest`. */
export function mailboxDigestsSql(account: string, mailbox: string): string {
  return `(SELECT uid, email_id, ${emailDigestSql(account, "entries.email_id")} AS digest
    FROM entries WHERE account_id = ${account} AND mailbox_id = ${mailbox} OFFSET 0)`;
}

/**
 * A relation with the `account_id` and `highest_modseq` of each mailbox that has ever held mail, and that either has
 * `role` or lists one of `keywords`, which is an array in lower case.
 */
export function mailboxesUsingSql(role: Role, keywords: string): string {
  return `(SELECT account_id, highest_modseq FROM mailboxes WHERE uid_next > 1
    AND (role = '${role}' OR EXISTS (SELECT FROM unnest(keywords) AS keyword WHERE lower(keyword) = ANY(${keywords}))))`;
}
