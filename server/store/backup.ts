/** What backups and restores need to know about the mail tables. */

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
