/**
 * A restore takes the site back in time. This renews UIDVALIDITY and advances the id sequences, so that no identifier
 * which a client may have seen since the backup is given out again.
 */
import type pg from "pg";
import { ID_SEQUENCES, RENEW_UID_VALIDITY } from "../../store/backup.ts";

/** Advances a sequence, by at most half of the ids that it has left. */
const SKIP = `
  SELECT setval(quote_ident($1), last + least($2::bigint, (max_value - last) / 2))
  FROM pg_sequences, coalesce(last_value, 0) AS last WHERE schemaname = current_schema() AND sequencename = $1`;

/**
 * How many email ids to skip: more than a site gives out in that time. The part that grows with the backup's age also
 * keeps two restores of one backup apart. It is no larger because V8 is slower with ids above 2^30, which this reaches
 * for a backup that is twelve days old.
 */
const SKIPPED_EMAILS = { always: 10_000_000, perSecond: 1000 };
/** Mailbox ids have only 32 bits, so fewer are skipped. MAILBOXID stays unique anyway, as it includes UIDVALIDITY. */
const SKIPPED_MAILBOXES = 100_000;

export async function renewIdentifiers(client: pg.Client, backedUpAt: Date): Promise<void> {
  const seconds = Math.max(0, Math.ceil((Date.now() - backedUpAt.getTime()) / 1000));
  await client.query(RENEW_UID_VALIDITY);
  await client.query(SKIP, [ID_SEQUENCES.emails, SKIPPED_EMAILS.always + SKIPPED_EMAILS.perSecond * seconds]);
  await client.query(SKIP, [ID_SEQUENCES.mailboxes, SKIPPED_MAILBOXES]);
}
