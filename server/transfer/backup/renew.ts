/** For a site that has gone back in time: nothing that clients may have seen since is given out again. */
import type pg from "pg";
import { ID_SEQUENCES, RENEW_UID_VALIDITY } from "../../store/backup.ts";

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
  await client.query(SKIP, [ID_SEQUENCES.emails, SKIPPED_EMAILS.always + SKIPPED_EMAILS.perSecond * seconds]);
  await client.query(SKIP, [ID_SEQUENCES.mailboxes, SKIPPED_MAILBOXES]);
}
