import { type Statement, statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import type { TransferOptions } from "../api.ts";
import { splitKeywords } from "../flags/keywords.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import { settableBy } from "../sharing/rights.ts";
import type { Copied, MailboxId, Rights, Uid } from "../types.ts";
import { Flag } from "../types.ts";
import type { AccountTransaction, CounterChange } from "../write/account-transaction.ts";
import { checkCopyQuota } from "../write/quota.ts";
import { SELECTED_ENTRIES } from "./current-entries.ts";
import { recordRemoval } from "./expunge.ts";
import { taken, UIDS_AND_COUNTERS } from "./selection.ts";
import { countUids, rangeArrays, rangesOf, type UidRange } from "./uid-ranges.ts";

type Transferred = CounterChange & { uids: Uid[]; keywords: string[] };

const placing = (picked: string): Statement<Transferred> =>
  statement(`
    WITH ${picked},
    placed AS (
      INSERT INTO entries
        (account_id, mailbox_id, uid, modseq, email_id, thread_id, received_at, sent_at, saved_at, size, flags, keywords)
      SELECT $1, $5, $6::int - 1 + row_number() OVER (ORDER BY uid), $7,
        email_id, thread_id, received_at, sent_at, $8, size, flags & $9::smallint, CASE WHEN $10 THEN keywords ELSE '' END
      FROM picked)
    SELECT ${UIDS_AND_COUNTERS}, ARRAY(SELECT DISTINCT keywords FROM picked WHERE keywords <> '') AS keywords FROM picked`);

const STATEMENTS = {
  copy: placing(`picked AS (SELECT entry.* FROM ${SELECTED_ENTRIES})`),
  move: placing(taken()),
};

export interface CopyOrMove extends TransferOptions {
  mode: "copy" | "move";
  source: MailboxId;
  target: MailboxId;
  ranges: readonly UidRange[];
}

/** The rights that the user needs in the source. A move also deletes and expunges there (RFC 6851 §4.2). */
export const SOURCE_RIGHTS: Readonly<Record<CopyOrMove["mode"], Rights>> = { copy: "r", move: "rte" };

export function someExpunged(): PosternError {
  return new PosternError("expunged", "Some of the messages have been expunged");
}

/** Copies or moves entries within one account. No message bytes are copied, so the size of the mail does not matter. */
export async function transfer(
  accountTransaction: AccountTransaction,
  request: CopyOrMove,
): Promise<Copied & { target: MailboxRecord }> {
  const { mode, ranges, missing } = request;
  const [modSeq, source, target] = await Promise.all([
    accountTransaction.nextModSeq(),
    accountTransaction.mailbox(request.source, SOURCE_RIGHTS[mode]),
    accountTransaction.mailbox(request.target, "i"),
  ]);
  const selection = [accountTransaction.account, source.id, ...rangeArrays(ranges)];
  const settable = settableBy(accountTransaction.rightsTo(target));
  const placement = [target.id, target.uidNext, modSeq, Date.now(), settable.flags, settable.keywords];
  const [picked] = await accountTransaction.transaction.query(STATEMENTS[mode], [...selection, ...placement]);
  if (missing === "refuse" && picked?.total !== countUids(ranges)) throw someExpunged();
  if (!picked?.total) return { target, from: [], to: [] };

  const to = picked.uids.map((_, offset) => (target.uidNext + offset) as Uid);
  if (mode === "copy")
    await checkCopyQuota(accountTransaction, target, { storage: picked.size, messages: picked.total });
  const keywords = settable.keywords ? picked.keywords.flatMap(splitKeywords) : [];
  const tally = {
    ...picked,
    unseen: settable.flags & Flag.seen ? picked.unseen : picked.total,
    deleted: settable.flags & Flag.deleted ? picked.deleted : 0,
  };
  const filled = await accountTransaction.recordEntries(target, modSeq, {
    kind: "added",
    uids: rangesOf(to),
    tally,
    keywords,
  });
  if (mode === "copy") return { target: filled, from: picked.uids, to };

  const isSame = source.id === target.id;
  const emptied = await recordRemoval(accountTransaction, isSame ? filled : source, modSeq, picked);
  return { target: isSame ? emptied : filled, from: picked.uids, to };
}
