/** Flag changes that are worked out from the mailbox's index, and hold only if the mailbox has not changed since. */
import { bigintArray, integerArray } from "../../../db/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { BLOCK_SIZE, stateOf } from "../current-entries.ts";
import type { SharedIndex } from "../live/shared-index.ts";
import { lookUpMailbox } from "../mailbox-record.ts";
import type { FlagChange, Flagged, ModSeq, Uid } from "../types.ts";
import { rangesOf, type UidRange } from "../uid-ranges.ts";
import { checkFlags } from "./flags.ts";
import { isDeleted, isUnseen } from "./selection.ts";
import type { Effects, Write } from "./write.ts";

/**
 * A whole write. If it had to wait for a lock, Postgres tests `last_change` again on the newest row, so the entry is
 * touched only while the statement's snapshot of the mailbox is true.
 */
const FLAG_ONE = statement<{ modseq: ModSeq }>(`
  WITH account AS (UPDATE mail_accounts SET modseq = modseq + 1 WHERE account_id = $1 RETURNING modseq),
  mailbox AS (
    UPDATE mailboxes SET last_change = modseq, highest_modseq = modseq, unseen = unseen + $6, deleted = deleted + $7
    FROM account WHERE account_id = $1 AND id = $2 AND last_change = $3 RETURNING modseq),
  entry AS (
    UPDATE entries SET flags = $5, modseq = mailbox.modseq
    FROM mailbox WHERE account_id = $1 AND mailbox_id = $2 AND uid = $4)
  INSERT INTO changes (account_id, mailbox_id, modseq, kind, uids)
  SELECT $1, $2, modseq, 'flagged', ARRAY[$4, $4] FROM mailbox RETURNING modseq`);

const WRITE_BLOCKS = statement(`
  INSERT INTO flag_blocks (account_id, mailbox_id, number, states)
  SELECT $1, $2, number, ($4::bigint[])[(place - 1) * ${BLOCK_SIZE} + 1 : place * ${BLOCK_SIZE}]
  FROM unnest($3::int[]) WITH ORDINALITY AS block (number, place)
  ON CONFLICT (account_id, mailbox_id, number) DO UPDATE SET states = excluded.states`);

interface Bits {
  set: number;
  clear: number;
}

interface Outcome extends Bits {
  changed: Uid[];
  /** What it adds to the mailbox's counters. */
  unseen: number;
  deleted: number;
}

/** Whether a change only sets or only clears system flags, as nearly all do. */
export function isPlain({ mode, keywords = [] }: FlagChange): boolean {
  return mode !== "replace" && keywords.length === 0;
}

/** One round trip, for a plain change to one entry. Null means that the index is behind, and nothing has changed. */
export async function flagAlone(
  database: Queryable,
  effects: Effects,
  index: SharedIndex,
  uid: Uid,
  change: FlagChange,
): Promise<Flagged | null> {
  if (index.gone) return null;
  const { account, mailbox: before } = index;
  const { changed, set, clear, unseen, deleted } = outcomeOf(index, [uid], change);
  const follows = before.highestModSeq;
  if (changed.length === 0) {
    const current = await lookUpMailbox(database, account, before.id);
    return current?.lastChange === before.lastChange ? { modSeq: follows, follows, changed, conflicts: [] } : null;
  }
  const flags = (index.flagsAt(index.positionFrom(uid)) | set) & ~clear;
  const [row] = await database.query(FLAG_ONE, [account, before.id, before.lastChange, uid, flags, unseen, deleted]);
  if (!row) return null;
  const modSeq = row.modseq;
  const mailbox = {
    ...before,
    lastChange: modSeq,
    highestModSeq: modSeq,
    unseen: before.unseen + unseen,
    deleted: before.deleted + deleted,
  };
  const ranges: UidRange[] = [[uid, uid]];
  effects.updates.push({ previous: before.lastChange, mailbox, patch: { kind: "bits", ranges, set, clear } });
  effects.accounts.add(account);
  return { modSeq, follows, changed, conflicts: [] };
}

/** A plain change to any number of entries, written a block at a time. Null means that the index is behind. */
export async function flagInBlocks(
  write: Write,
  index: SharedIndex,
  uids: readonly Uid[],
  change: FlagChange,
): Promise<Flagged | null> {
  const { id } = index.mailbox;
  const [modSeq, mailbox] = await Promise.all([write.nextModSeq(), write.mailbox(id)]);
  if (index.gone || mailbox.lastChange !== index.mailbox.lastChange) return null;
  const { changed, set, clear, unseen, deleted } = outcomeOf(index, uids, change);
  if (changed.length > 0) {
    const ranges = rangesOf(changed);
    const { numbers, states } = blocksAfter(index, changed, { set, clear }, modSeq);
    write.transaction.send(WRITE_BLOCKS, [write.account, id, integerArray(numbers), bigintArray(states)]);
    const tally = { total: 0, unseen, deleted, size: 0 };
    write.record(mailbox, modSeq, {
      kind: "flagged",
      uids: ranges,
      tally,
      patch: { kind: "bits", ranges, set, clear },
    });
  }
  return { modSeq, follows: mailbox.highestModSeq, changed, conflicts: [] };
}

function outcomeOf(index: SharedIndex, uids: readonly Uid[], { mode, flags = 0 }: FlagChange): Outcome {
  checkFlags(flags);
  const set = mode === "add" ? flags : 0;
  const outcome: Outcome = { changed: [], set, clear: flags & ~set, unseen: 0, deleted: 0 };
  for (const [first, last] of rangesOf(uids)) {
    for (let at = index.positionFrom(first), end = index.positionFrom(last + 1); at < end; at++) {
      const had = index.flagsAt(at);
      const has = (had | set) & ~outcome.clear;
      if (has === had) continue;
      outcome.changed.push(index.uidAt(at));
      outcome.unseen += isUnseen(has) - isUnseen(had);
      outcome.deleted += isDeleted(has) - isDeleted(had);
    }
  }
  return outcome;
}

/** Each block that holds a changed entry, with the states of all its entries, one block after another. */
function blocksAfter(
  index: SharedIndex,
  changed: readonly Uid[],
  { set, clear }: Bits,
  modSeq: ModSeq,
): { numbers: number[]; states: Float64Array } {
  const numbers: number[] = [];
  for (const uid of changed) {
    const number = Math.floor(uid / BLOCK_SIZE);
    if (number !== numbers[numbers.length - 1]) numbers.push(number);
  }
  const states = new Float64Array(numbers.length * BLOCK_SIZE);
  let next = 0;
  for (const [place, number] of numbers.entries()) {
    const first = number * BLOCK_SIZE;
    for (let at = index.positionFrom(first), end = index.positionFrom(first + BLOCK_SIZE); at < end; at++) {
      const uid = index.uidAt(at);
      const flags = index.flagsAt(at);
      const isChanged = uid === changed[next];
      if (isChanged) next++;
      states[place * BLOCK_SIZE + uid - first] = isChanged
        ? stateOf(modSeq, (flags | set) & ~clear)
        : stateOf(index.modSeqAt(at), flags);
    }
  }
  return { numbers, states };
}
