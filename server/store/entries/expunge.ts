import { statement } from "../../../db/statement.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import { Flag, type MailboxId, type ModSeq, type Rights, type Uid } from "../types.ts";
import type { AccountTransaction, Tally } from "../write/account-transaction.ts";
import { negated, SUMMED_UP, taken } from "./selection.ts";
import { ALL_UIDS, rangeArrays, rangesOf } from "./uid-ranges.ts";

const EXPUNGE = statement<Tally & { uids: Uid[] }>(`
  WITH ${taken("flags & $5::smallint = $5")},
  marked AS (
    INSERT INTO expunged_emails (account_id, email_id) SELECT DISTINCT $1, email_id FROM picked
    ON CONFLICT (account_id, email_id) DO UPDATE SET at = now())
  SELECT ${SUMMED_UP} FROM picked`);

/** Removes entries only. Their emails are collected later, so that a session that has not heard yet can fetch them. */
export async function expunge(
  write: AccountTransaction,
  mailboxId: MailboxId,
  uids: readonly Uid[] | "all",
  only?: "deleted",
  needs: Rights = only ? "re" : "rte",
): Promise<Uid[]> {
  const ranges = rangeArrays(uids === "all" ? ALL_UIDS : rangesOf(uids));
  const [modSeq, mailbox, [removed]] = await Promise.all([
    write.nextModSeq(),
    write.mailbox(mailboxId, needs),
    write.transaction.query(EXPUNGE, [write.account, mailboxId, ...ranges, only ? Flag.deleted : 0]),
  ]);
  if (!removed?.total) return [];
  await recordRemoval(write, mailbox, modSeq, removed);
  return removed.uids;
}

export function recordRemoval(
  write: AccountTransaction,
  mailbox: MailboxRecord,
  modSeq: ModSeq,
  removed: Tally & { uids: Uid[] },
): Promise<MailboxRecord> {
  const { uids } = removed;
  const patch = { kind: "expunged", uids } as const;
  return write.recordEntries(mailbox, modSeq, {
    kind: "expunged",
    uids: rangesOf(uids),
    tally: negated(removed),
    patch,
  });
}
