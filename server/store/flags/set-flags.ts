import { statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { SELECTED_ENTRIES } from "../entries/current-entries.ts";
import { IS_SELECTED, isDeleted, isUnseen } from "../entries/selection.ts";
import { rangeArrays, rangesIn, rangesOf, type Uids } from "../entries/uid-ranges.ts";
import type { FlagGroup } from "../index/update.ts";
import { noRight, type Settable, settableBy } from "../sharing/rights.ts";
import { Flag, type FlagChange, type Flagged, type MailboxId, type ModSeq, type Uid } from "../types.ts";
import type { AccountTransaction, CounterChange } from "../write/account-transaction.ts";
import { joinKeywords, splitKeywords } from "./keywords.ts";

const ALL_FLAGS = Object.values(Flag).reduce((all: number, flag) => all | flag, 0);

/**
 * Groups the entries by their flags and keywords. Even many entries form few groups, and the change is computed once
 * for each.
 */
const READ_GROUPS = statement<FlagGroup & { conflict: boolean }>(`
  SELECT flags, keywords, modseq > $5::bigint AS conflict, array_to_json(array_agg(uid)) AS uids
  FROM ${SELECTED_ENTRIES} GROUP BY 1, 2, 3`);

const WRITE_GROUP = statement(`UPDATE entries SET flags = $5, keywords = $6, modseq = $7 WHERE ${IS_SELECTED}`);

/** The general way to change flags, which handles keywords, guests' rights and UNCHANGEDSINCE. */
export async function setFlags(
  accountTransaction: AccountTransaction,
  mailboxId: MailboxId,
  uids: Uids,
  change: FlagChange,
  unchangedSince: ModSeq | undefined,
): Promise<Flagged> {
  const { transaction, account } = accountTransaction;
  const { mode, flags = 0, keywords = [] } = change;
  checkFlags(flags);
  const since = Math.min(unchangedSince ?? Number.POSITIVE_INFINITY, Number.MAX_SAFE_INTEGER);
  const [modSeq, mailbox, spell, found] = await Promise.all([
    accountTransaction.nextModSeq(),
    accountTransaction.mailbox(mailboxId, "r"),
    accountTransaction.spellings(keywords),
    transaction.query(READ_GROUPS, [account, mailboxId, ...rangeArrays(rangesIn(uids)), since]),
  ]);

  const spelled = { mode, flags, keywords: keywords.map(spell) };
  const settable = settableBy(accountTransaction.rightsTo(mailbox));
  if (!mayChangeAny(spelled, settable)) throw noRight();
  const groups: FlagGroup[] = [];
  const tally: CounterChange = { total: 0, unseen: 0, deleted: 0, size: 0 };
  for (const before of found.filter((group) => !group.conflict)) {
    const after = within(settable, before, changed(before, spelled));
    if (after.flags === before.flags && after.keywords === before.keywords) continue;
    groups.push(after);
    tally.unseen += (isUnseen(after.flags) - isUnseen(before.flags)) * after.uids.length;
    tally.deleted += (isDeleted(after.flags) - isDeleted(before.flags)) * after.uids.length;
    const selection = [account, mailboxId, ...rangeArrays(rangesOf(after.uids))];
    transaction.send(WRITE_GROUP, [...selection, after.flags, after.keywords, modSeq]);
  }

  const result = {
    modSeq,
    follows: mailbox.highestModSeq,
    changed: uidsOf(groups),
    conflicts: uidsOf(found.filter((group) => group.conflict)),
  };
  if (groups.length > 0) {
    await accountTransaction.recordEntries(mailbox, modSeq, {
      kind: "flagged",
      uids: rangesOf(result.changed),
      tally,
      keywords: mode === "remove" || !settable.keywords ? [] : spelled.keywords,
      patch: { kind: "flagged", groups },
    });
  }
  return result;
}

export function checkFlags(flags: number): void {
  if ((flags & ALL_FLAGS) !== flags) throw new PosternError("invalid", "No such flag");
}

/** RFC 4314 §4: a change fails only if the user may make no part of it. The rest of it is ignored. */
function mayChangeAny({ mode, flags, keywords }: Required<FlagChange>, settable: Settable): boolean {
  if (mode === "replace" || (flags === 0 && keywords.length === 0)) return settable.flags !== 0;
  return (flags & settable.flags) !== 0 || (keywords.length > 0 && settable.keywords);
}

/** Returns `after`, except that whatever the user may not change stays as it was `before`. */
function within(settable: Settable, before: FlagGroup, after: FlagGroup): FlagGroup {
  return {
    uids: after.uids,
    flags: (after.flags & settable.flags) | (before.flags & ~settable.flags),
    keywords: (settable.keywords ? after : before).keywords,
  };
}

function changed(group: FlagGroup, { mode, flags, keywords }: Required<FlagChange>): FlagGroup {
  const { uids } = group;
  const had = splitKeywords(group.keywords);
  switch (mode) {
    case "add":
      return { uids, flags: group.flags | flags, keywords: joinKeywords([...had, ...keywords]) };
    case "remove":
      return {
        uids,
        flags: group.flags & ~flags,
        keywords: joinKeywords(had.filter((one) => !keywords.includes(one))),
      };
    case "replace":
      return { uids, flags, keywords: joinKeywords(keywords) };
  }
}

function uidsOf(groups: readonly FlagGroup[]): Uid[] {
  return groups.flatMap((group) => group.uids).sort((a, b) => a - b);
}
