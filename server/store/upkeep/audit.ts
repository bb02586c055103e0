import { PLAN_FREELY } from "../../../db/session-settings.ts";
import { CHUNK_SIZE } from "../content/chunks.ts";
import { CURRENT_ENTRIES } from "../entries/current-entries.ts";
import type { MailDatabase } from "../mail-database.ts";
import { Flag } from "../types.ts";

const MAX_REPORTS_PER_CHECK = 100;

const MAILBOX = "'mailbox ' || mailbox.id";
const ENTRY = "'UID ' || entry.uid || ' of mailbox ' || entry.mailbox_id";
const EMAIL = "'email ' || email.id";

const ENTRIES_IN_MAILBOXES = `${CURRENT_ENTRIES} AS entry
  JOIN mailboxes AS mailbox ON (mailbox.account_id, mailbox.id) = (entry.account_id, entry.mailbox_id)`;

const TOMBSTONES = `(
  SELECT account_id, mailbox_id, uids[run] AS first, uids[run + 1] AS last
  FROM changes, generate_series(1, cardinality(uids), 2) AS run WHERE kind = 'expunged')`;

const lacks = (table: string, key: string, value: string): string =>
  `NOT EXISTS (SELECT FROM ${table} AS other WHERE (other.account_id, ${key}) = (${value}))`;

/** Each check is the text of a fault, and a query for the account and the name of each thing that has it. */
const CHECKS: readonly [fault: string, select: string][] = [
  [
    "is missing",
    `SELECT id, 'INBOX' FROM accounts WHERE ${lacks("mailboxes", "other.role, other.name", "accounts.id, 'inbox', 'INBOX'")}`,
  ],
  [
    "has counters that differ from its entries",
    `SELECT mailbox.account_id, ${MAILBOX} FROM mailboxes AS mailbox, LATERAL (
      SELECT count(*) AS total, count(*) FILTER (WHERE flags & ${Flag.seen} = 0) AS unseen,
        count(*) FILTER (WHERE flags & ${Flag.deleted} <> 0) AS deleted, coalesce(sum(size), 0) AS size
      FROM ${CURRENT_ENTRIES} AS entry WHERE (account_id, mailbox_id) = (mailbox.account_id, mailbox.id)) AS counted
    WHERE (mailbox.total, mailbox.unseen, mailbox.deleted, mailbox.size)
      <> (counted.total, counted.unseen, counted.deleted, counted.size)`,
  ],
  [
    "has given out UIDs that are neither present nor expunged, or are both",
    `SELECT mailbox.account_id, ${MAILBOX} FROM mailboxes AS mailbox LEFT JOIN (
      SELECT account_id, mailbox_id AS id, sum(last - first + 1) AS count, range_agg(int4range(first, last, '[]')) AS uids
      FROM (SELECT * FROM ${TOMBSTONES} AS gone UNION ALL SELECT account_id, mailbox_id, uid, uid FROM entries) AS run
      GROUP BY 1, 2) AS known USING (account_id, id)
    WHERE coalesce(count, 0) <> uid_next - 1 OR uids <> int4multirange(int4range(1, uid_next))`,
  ],
  [
    "has a modseq, a UIDVALIDITY or a recent UID that has not been given out",
    `SELECT account_id, ${MAILBOX} FROM mailboxes AS mailbox LEFT JOIN mail_accounts AS account USING (account_id)
    WHERE (highest_modseq BETWEEN 1 AND last_change AND last_change <= account.modseq
      AND uid_validity BETWEEN 1 AND last_uid_validity AND first_recent_uid <= uid_next) IS NOT TRUE`,
  ],
  [
    "is not in step with the change feed",
    `SELECT account_id, ${MAILBOX} FROM mailboxes AS mailbox JOIN mail_accounts USING (account_id)
    LEFT JOIN (SELECT account_id, mailbox_id AS id, max(modseq) AS last FROM changes GROUP BY 1, 2) AS feed
      USING (account_id, id)
    WHERE last > last_change OR (last_change > feed_start AND last IS DISTINCT FROM last_change)`,
  ],
  [
    "has a modseq above its mailbox's",
    `SELECT entry.account_id, ${ENTRY} FROM ${ENTRIES_IN_MAILBOXES} WHERE modseq NOT BETWEEN 1 AND highest_modseq`,
  ],
  [
    "has a keyword that its mailbox does not list",
    `SELECT entry.account_id, ${ENTRY} FROM ${ENTRIES_IN_MAILBOXES}
    WHERE NOT string_to_array(entry.keywords, ' ') <@ mailbox.keywords`,
  ],
  [
    "is in a mailbox that does not exist",
    `SELECT account_id, ${ENTRY} FROM entries AS entry
    WHERE ${lacks("mailboxes", "other.id", "entry.account_id, entry.mailbox_id")}`,
  ],
  [
    "is gone, but has left annotations behind",
    `SELECT DISTINCT account_id, 'mailbox ' || mailbox_id FROM annotations AS annotation
    WHERE mailbox_id <> 0 AND ${lacks("mailboxes", "other.id", "annotation.account_id, annotation.mailbox_id")}`,
  ],
  [
    "is gone, but has left flags behind",
    `SELECT DISTINCT account_id, 'mailbox ' || mailbox_id FROM flag_blocks AS block
    WHERE ${lacks("mailboxes", "other.id", "block.account_id, block.mailbox_id")}`,
  ],
  [
    "has no email, or differs from it in thread, size or date",
    `SELECT account_id, ${ENTRY} FROM entries AS entry WHERE ${lacks(
      "emails",
      "other.id, other.thread_id, other.size, other.sent_at",
      "entry.account_id, entry.email_id, entry.thread_id, entry.size, entry.sent_at",
    )}`,
  ],
  [
    "is in no mailbox, and was never expunged",
    `SELECT account_id, ${EMAIL} FROM emails AS email
    WHERE ${lacks("entries", "other.email_id", "email.account_id, email.id")}
      AND ${lacks("expunged_emails", "other.email_id", "email.account_id, email.id")}
      AND ${lacks("expunged_entries", "other.email_id", "email.account_id, email.id")}`,
  ],
  [
    "is kept for recovery, but has no email of its size",
    `SELECT account_id, ${ENTRY} FROM expunged_entries AS entry
    WHERE ${lacks("emails", "other.id, other.size", "entry.account_id, entry.email_id, entry.size")}`,
  ],
  [
    "is kept for recovery, but has no mailbox to go back to",
    `SELECT account_id, ${ENTRY} FROM expunged_entries AS entry
    WHERE ${lacks("mailboxes", "other.id", "entry.account_id, entry.mailbox_id")}
      AND ${lacks("deleted_mailboxes", "other.id", "entry.account_id, entry.mailbox_id")}`,
  ],
  [
    "is kept for recovery, but was not expunged",
    `SELECT account_id, ${ENTRY} FROM expunged_entries AS entry JOIN entries USING (account_id, mailbox_id, uid)
    UNION ALL
    SELECT account_id, ${ENTRY} FROM expunged_entries AS entry JOIN mail_accounts AS account USING (account_id)
    WHERE entry.modseq > account.modseq`,
  ],
  [
    "is kept for recovery, but was not deleted",
    `SELECT account_id, ${MAILBOX} FROM deleted_mailboxes AS mailbox JOIN mailboxes USING (account_id, id)`,
  ],
  [
    "is not in the thread that its Message-IDs are linked to",
    `SELECT DISTINCT account_id, ${EMAIL} FROM emails AS email, unnest(message_keys) AS key WHERE ${lacks(
      "thread_links",
      "other.message_key, other.topic_key, other.thread_id",
      "email.account_id, key, email.topic_key, email.thread_id",
    )}`,
  ],
  [
    "is linked to or muted, but has no email",
    `SELECT account_id, 'thread ' || thread_id
    FROM (SELECT account_id, thread_id FROM thread_links UNION SELECT account_id, thread_id FROM muted_threads) AS thread
    WHERE ${lacks("emails", "other.thread_id", "thread.account_id, thread.thread_id")}`,
  ],
  [
    "is gone, but has left content or search text behind",
    `SELECT account_id, ${EMAIL}
    FROM (SELECT account_id, email_id AS id FROM email_chunks UNION SELECT account_id, email_id FROM email_texts) AS email
    WHERE ${lacks("emails", "other.id", "email.account_id, email.id")}`,
  ],
  [
    "has content that does not match its hash",
    `SELECT account_id, ${EMAIL} FROM emails AS email WHERE (
      SELECT sha256(string_agg(data, '' ORDER BY number)) = email.sha256 AND sum(octet_length(data)) = email.size
        AND bool_and(octet_length(data) = least(${CHUNK_SIZE}, email.size - number * ${CHUNK_SIZE}))
      FROM email_chunks WHERE (account_id, email_id) = (email.account_id, email.id)) IS NOT TRUE`,
  ],
];

/**
 * Returns a line for each inconsistency in the mail tables. It reads one snapshot, so it can run beside a busy server.
 * The lines contain only ids, and nothing from the mail.
 */
export function audit(database: MailDatabase): Promise<string[]> {
  return database.transaction(async (snapshot) => {
    // Force hash joins, whose time is proportional to the size of the store even with stale statistics. A merge join
    // might join on the account alone, and compare all of an account's rows with each other.
    snapshot.send(PLAN_FREELY);
    snapshot.send("SET LOCAL enable_nestloop = off; SET LOCAL enable_mergejoin = off");
    const problems: string[] = [];
    for (const [fault, select] of CHECKS) {
      const rows = await snapshot.query<{ account: number; thing: string }>(
        `SELECT * FROM (${select}) AS fault (account, thing) ORDER BY 1, 2 LIMIT ${MAX_REPORTS_PER_CHECK + 1}`,
      );
      const shown = rows.slice(0, MAX_REPORTS_PER_CHECK);
      problems.push(...shown.map(({ account, thing }) => `Account ${account}: ${thing} ${fault}`));
      if (rows.length > shown.length) problems.push(`And more of which each ${fault}`);
    }
    return problems;
  }, "snapshot");
}
