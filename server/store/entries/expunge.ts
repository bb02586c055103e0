import { type Statement, statement } from "../../../db/statement.ts";
import type { ExpungeOptions } from "../api.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import { FORGETTING_PICKED, keepingPicked } from "../recovery/keep.ts";
import { Flag, type MailboxId, type ModSeq, type Uid } from "../types.ts";
import type { AccountTransaction, CounterChange } from "../write/account-transaction.ts";
import { negated, taken, UIDS_AND_COUNTERS } from "./selection.ts";
import { ALL_UIDS, rangeArrays, rangesOf } from "./uid-ranges.ts";

const expunging = (aftermath: string): Statement<CounterChange & { uids: Uid[] }> =>
  statement(`WITH ${taken("flags & $5::smallint = $5")}, ${aftermath} SELECT ${UIDS_AND_COUNTERS} FROM picked`);

const EXPUNGE = expunging(keepingPicked());
const EXPUNGE_SUPERSEDED = expunging(keepingPicked("superseded"));
const EXPUNGE_WITH_MAILBOX = expunging(keepingPicked("with its mailbox"));
const EXPUNGE_UNRECOVERABLY = expunging(FORGETTING_PICKED);

/**
 * Removes entries, and returns their UIDs. The emails are deleted later by upkeep/collect.ts, so that a session that
 * has not been told of the expunge can still fetch them.
 */
export async function expunge(
  accountTransaction: AccountTransaction,
  mailboxId: MailboxId,
  uids: readonly Uid[] | "all",
  { only, superseded, recoverable = true, withMailbox }: ExpungeOptions & { withMailbox?: true } = {},
): Promise<Uid[]> {
  const needs = withMailbox ? "x" : only ? "re" : "rte";
  const keeping = withMailbox ? EXPUNGE_WITH_MAILBOX : superseded ? EXPUNGE_SUPERSEDED : EXPUNGE;
  const sql = recoverable ? keeping : EXPUNGE_UNRECOVERABLY;
  const ranges = rangeArrays(uids === "all" ? ALL_UIDS : rangesOf(uids));
  const [modSeq, mailbox, [removed]] = await Promise.all([
    accountTransaction.nextModSeq(),
    accountTransaction.mailbox(mailboxId, needs),
    accountTransaction.transaction.query(sql, [
      accountTransaction.account,
      mailboxId,
      ...ranges,
      only ? Flag.deleted : 0,
    ]),
  ]);
  if (!removed?.total) return [];
  await recordRemoval(accountTransaction, mailbox, modSeq, removed);
  return removed.uids;
}

/** Records in the change feed and the mailbox's counters that these entries have left the mailbox. */
export function recordRemoval(
  accountTransaction: AccountTransaction,
  mailbox: MailboxRecord,
  modSeq: ModSeq,
  removed: CounterChange & { uids: Uid[] },
): Promise<MailboxRecord> {
  const { uids } = removed;
  const patch = { kind: "expunged", uids } as const;
  return accountTransaction.recordEntries(mailbox, modSeq, {
    kind: "expunged",
    uids: rangesOf(uids),
    tally: negated(removed),
    patch,
  });
}
