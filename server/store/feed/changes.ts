import { type Queryable, statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { mergeRanges, pairUp, type UidRange } from "../entries/uid-ranges.ts";
import type { AccountId, Change, Changes, MailboxId, ModSeq, Uid } from "../types.ts";

/** With more changes than this, reloading is faster than replaying them. */
const MAX_CHANGES = 5000;

type Row = [modSeq: ModSeq, mailboxId: MailboxId, kind: Change["kind"], bounds: Uid[]];

/** This is one statement so that the changes and the modseq come from the same snapshot. */
const SINCE = statement<{ modseq: ModSeq; feed_start: ModSeq; rows: Row[] | null }>(`
  SELECT modseq, feed_start, (
    SELECT json_agg(json_build_array(modseq, mailbox_id, kind, uids) ORDER BY modseq) FROM (
      SELECT * FROM changes WHERE account_id = $1 AND modseq > $2 AND mailbox_id = coalesce($3, mailbox_id)
      ORDER BY modseq LIMIT ${MAX_CHANGES + 1}) AS change) AS rows
  FROM mail_accounts WHERE account_id = $1`);

const TOMBSTONES = statement<{ uids: Uid[] }>(
  "SELECT uids FROM changes WHERE account_id = $1 AND mailbox_id = $2 AND modseq > $3 AND kind = 'expunged'",
);

export async function changesSince(
  database: Queryable,
  account: AccountId,
  since: number,
  mailbox: MailboxId | null = null,
): Promise<Changes> {
  const [feed] = await database.query(SINCE, [account, bounded(since), mailbox]);
  if (!feed) throw new PosternError("not-found", "No such account");
  const rows = feed.rows ?? [];
  const isComplete = since >= feed.feed_start && since <= feed.modseq && rows.length <= MAX_CHANGES;
  const changes = rows.map(([modSeq, mailboxId, kind, bounds]) => ({ modSeq, mailboxId, kind, uids: pairUp(bounds) }));
  return { modSeq: feed.modseq, changes: isComplete ? changes : null };
}

export async function currentModSeq(database: Queryable, account: AccountId): Promise<ModSeq> {
  return (await changesSince(database, account, Number.MAX_SAFE_INTEGER)).modSeq;
}

export async function expungedSince(
  database: Queryable,
  account: AccountId,
  mailbox: MailboxId,
  since: ModSeq,
): Promise<UidRange[]> {
  const rows = await database.query(TOMBSTONES, [account, mailbox, bounded(since)]);
  return mergeRanges(rows.flatMap(({ uids }) => pairUp(uids)));
}

/** Limits a modseq to a safe integer, since a client may send any 63-bit number. */
function bounded(modSeq: number): number {
  return Math.min(modSeq, Number.MAX_SAFE_INTEGER);
}
