import { integerArray } from "../../../db/arrays.ts";
import { statement } from "../../../db/statement.ts";
import type { SharedIndex } from "../live/shared-index.ts";
import type { FlagChange, Flagged, Uid } from "../types.ts";
import { rangeArrays, rangesOf } from "../uid-ranges.ts";
import { checkFlags } from "./flags.ts";
import { isDeleted, isSelected, isUnseen } from "./selection.ts";
import type { Write } from "./write.ts";

/** Does nothing unless the mailbox's last change is still $5. */
const FLAG_IF_UNCHANGED = statement<object>(`
  WITH mailbox AS (
    UPDATE mailboxes SET last_change = modseq, highest_modseq = modseq, unseen = $6, deleted = $7
    FROM (SELECT modseq FROM mail_accounts WHERE account_id = $1) AS account
    WHERE account_id = $1 AND id = $2 AND last_change = $5 RETURNING modseq),
  flagged AS (
    UPDATE entries SET flags = (flags | $8::smallint) & ~$9::smallint, modseq = (SELECT modseq FROM mailbox)
    WHERE EXISTS (SELECT FROM mailbox) AND ${isSelected()})
  INSERT INTO changes (account_id, mailbox_id, modseq, kind, uids)
  SELECT $1, $2, modseq, 'flagged', $10 FROM mailbox RETURNING true`);

/** Whether a change only sets or only clears system flags, as nearly all do. */
export function isQuick({ mode, keywords = [] }: FlagChange): boolean {
  return mode !== "replace" && keywords.length === 0;
}

/**
 * Works a quick change out from the index, and writes and commits it in one round trip. Null means that the index could
 * not be shown to be current, and no entry has changed. It must be the whole of its transaction.
 */
export async function setFlagsQuickly(
  write: Write,
  index: SharedIndex,
  uids: readonly Uid[],
  { mode, flags = 0 }: FlagChange,
): Promise<Flagged | null> {
  checkFlags(flags);
  if (index.gone) return null;
  const [set, clear] = mode === "add" ? [flags, 0] : [0, flags];
  const before = index.mailbox;
  let { unseen, deleted } = before;
  const changed: Uid[] = [];
  for (const [first, last] of rangesOf(uids)) {
    for (let at = index.positionFrom(first); at < index.count && index.uidAt(at) <= last; at++) {
      const had = index.flagsAt(at);
      const has = (had | set) & ~clear;
      if (has === had) continue;
      changed.push(index.uidAt(at));
      unseen += isUnseen(has) - isUnseen(had);
      deleted += isDeleted(has) - isDeleted(had);
    }
  }
  const { transaction } = write;
  const follows = before.highestModSeq;
  if (changed.length === 0) {
    const [current] = await Promise.all([write.mailbox(before.id), transaction.commit()]);
    return current.lastChange === before.lastChange ? { modSeq: follows, follows, changed, conflicts: [] } : null;
  }

  const ranges = rangesOf(changed);
  const selection = [write.account, before.id, ...rangeArrays(ranges)];
  const values = [...selection, before.lastChange, unseen, deleted, set, clear, integerArray(ranges.flat())];
  const [modSeq, fed] = await Promise.all([
    write.nextModSeq(),
    transaction.query(FLAG_IF_UNCHANGED, values),
    transaction.commit(),
  ]);
  if (fed.length === 0) return null;
  const mailbox = { ...before, lastChange: modSeq, highestModSeq: modSeq, unseen, deleted };
  write.effects.updates.push({ previous: before.lastChange, mailbox, patch: { kind: "bits", ranges, set, clear } });
  return { modSeq, follows, changed, conflicts: [] };
}
