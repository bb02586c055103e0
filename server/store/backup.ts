/** What backups and restores need to know about the mail tables. */
import { CURRENT_ENTRIES } from "./entries/current-entries.ts";
import { LIKENESS } from "./entries/same-message.ts";

export { isUpload } from "./entries/same-message.ts";

/** The sequences that give out email ids and mailbox ids. */
export const ID_SEQUENCES = { emails: "email_ids", mailboxes: "mailboxes_id_seq" };

/** Gives every mailbox of the site a new UIDVALIDITY of its own, above any that its account has used. */
export const RENEW_UID_VALIDITY = `
  WITH renewed AS (
    UPDATE mailboxes SET uid_validity = numbered.value FROM (
      SELECT account_id, id, greatest(last_uid_validity, extract(epoch FROM now())::bigint)
        + row_number() OVER (PARTITION BY account_id ORDER BY id) AS value
      FROM mailboxes JOIN mail_accounts USING (account_id)) AS numbered
    WHERE (mailboxes.account_id, mailboxes.id) = (numbered.account_id, numbered.id) RETURNING numbered.*)
  UPDATE mail_accounts SET last_uid_validity = last FROM (SELECT account_id, max(value) AS last FROM renewed GROUP BY 1) AS each
  WHERE mail_accounts.account_id = each.account_id`;

/** A row for each entry of account $1, with the hashes that `entries/same-message.ts` describes. */
export const ENTRY_FINGERPRINTS = `
  SELECT mailbox_id, uid, email_id, flags, keywords, received_at, entry.size, sha256,
    ${LIKENESS} AS likeness
  FROM ${CURRENT_ENTRIES} AS entry JOIN emails AS email ON (email.account_id, email.id) = (entry.account_id, email_id)
  WHERE entry.account_id = $1`;

/** Large tables that are needed neither for the fingerprints nor for reading a message's bytes. */
export const SEARCH_TABLES = ["email_texts", "thread_links", "changes"];
/** Large tables that are needed only for reading a message's bytes. */
export const CONTENT_TABLES = ["email_chunks"];
/** The store's tables that hold a user's choices, and refer to no mailbox or email. */
export const SETTINGS_TABLES = ["auto_empty"];

/**
 * How a backup reads the text to search. The background job rewrites each row when it indexes it, which changes the row and
 * its place in the table. Read in this order and as indexed already, a row looks the same before and after, so an
 * incremental backup does not save it twice. A restore indexes every row as it loads it.
 */
export const SEARCH_TEXT_VIEW = {
  table: "email_texts",
  order: ["account_id", "email_id", "number"],
  alwaysTrue: "indexed",
};
