/** For a site that has gone back in time: nothing that clients may have seen since is given out again. */
import type pg from "pg";

/** Each mailbox keeps a value of its own, above any that its account has had. */
const RENEW_UID_VALIDITY = `
  WITH renewed AS (
    UPDATE mailboxes SET uid_validity = numbered.value FROM (
      SELECT account_id, id, greatest(last_uid_validity, extract(epoch FROM now())::bigint)
        + row_number() OVER (PARTITION BY account_id ORDER BY id) AS value
      FROM mailboxes JOIN mail_accounts USING (account_id)) AS numbered
    WHERE (mailboxes.account_id, mailboxes.id) = (numbered.account_id, numbered.id) RETURNING numbered.*)
  UPDATE mail_accounts SET last_uid_validity = last FROM (SELECT account_id, max(value) AS last FROM renewed GROUP BY 1) AS each
  WHERE mail_accounts.account_id = each.account_id`;

/** Takes at most half of the ids that are left. */
const SKIP = `
  SELECT setval(quote_ident($1), last + least($2::bigint, (max_value - last) / 2))
  FROM pg_sequences, coalesce(last_value, 0) AS last WHERE schemaname = current_schema() AND sequencename = $1`;

/**
 * More than a site gives out. The part that grows with the backup's age also keeps two restores of one backup apart. It
 * is no larger because V8 is slower with ids above 2^30, which this reaches for a backup that is twelve days old.
 */
const SKIPPED_EMAILS = { always: 10_000_000, perSecond: 1000 };
/** These have only 32 bits. MAILBOXID does not rely on the margin, since it has the UIDVALIDITY in it. */
const SKIPPED_MAILBOXES = 100_000;

export async function renewIdentifiers(client: pg.Client, backedUpAt: Date): Promise<void> {
  const seconds = Math.max(0, Math.ceil((Date.now() - backedUpAt.getTime()) / 1000));
  await client.query(RENEW_UID_VALIDITY);
  await client.query(SKIP, ["email_ids", SKIPPED_EMAILS.always + SKIPPED_EMAILS.perSecond * seconds]);
  await client.query(SKIP, ["mailboxes_id_seq", SKIPPED_MAILBOXES]);
}
