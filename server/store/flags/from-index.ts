/**
 * Two fast ways to change flags, which compute the change from the mailbox's in-memory index. Each applies only if the
 * index is up to date. Otherwise it returns null, and the caller falls back to set-flags.ts.
 */
import { bigintArray, integerArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { YieldBudget } from "../../async/yield-budget.ts";
import { BLOCK_SIZE } from "../entries/current-entries.ts";
import { rangesIn, type UidRange, type Uids } from "../entries/uid-ranges.ts";
import { BitChange } from "../index/bit-change.ts";
import type { SharedIndex } from "../index/shared-index.ts";
import { lookUpMailbox } from "../mailboxes/record.ts";
import type { FlagChange, Flagged, ModSeq, Uid } from "../types.ts";
import type { AccountTransaction, CommitEffects } from "../write/account-transaction.ts";
import { checkFlags } from "./set-flags.ts";

/**
 * A complete write in one statement. It changes the entry only if the mailbox's `last_change` is still the one that the
 * index has. If it had to wait for the lock, Postgres checks that condition again on the newest row.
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

/** Whether a change only sets or only clears system flags, as nearly all do. */
export function isPlain({ mode, keywords = [] }: FlagChange): boolean {
  return mode !== "replace" && keywords.length === 0;
}

/**
 * Applies a plain change to one entry in one round trip. It returns null, and changes no entry, if the index is out of
 * date.
 */
export async function flagInOneStatement(
  database: Queryable,
  effects: CommitEffects,
  index: SharedIndex,
  uid: Uid,
  change: FlagChange,
): Promise<Flagged | null> {
  if (index.gone) return null;
  const { account, mailbox: before } = index;
  const bits = bitChange(index, [[uid, uid]], change);
  const { changed, unseen, deleted } = bits;
  const follows = before.highestModSeq;
  if (changed.length === 0) {
    const current = await lookUpMailbox(database, account, before.id);
    return current?.lastChange === before.lastChange ? { modSeq: follows, follows, changed, conflicts: [] } : null;
  }
  const flags = bits.after(index.flagsAt(index.positionFrom(uid)));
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
  effects.updates.push({ previous: before.lastChange, mailbox, patch: { kind: "bits", change: bits } });
  effects.accounts.add(account);
  return { modSeq, follows, changed, conflicts: [] };
}

/**
 * Applies a plain change to any number of entries by writing `flag_blocks`. It returns null if the index is out of
 * date.
 */
export async function flagInBlocks(
  accountTransaction: AccountTransaction,
  index: SharedIndex,
  uids: Uids,
  change: FlagChange,
): Promise<Flagged | null> {
  const { id } = index.mailbox;
  const [modSeq, mailbox] = await Promise.all([accountTransaction.nextModSeq(), accountTransaction.mailbox(id)]);
  if (index.gone || mailbox.lastChange !== index.mailbox.lastChange) return null;
  const budget = new YieldBudget();
  const bits = bitChange(index, rangesIn(uids), change);
  // Yielding is safe, because the index cannot change while the account is locked.
  if (budget.due) await budget.turn();
  const { changed, runs, unseen, deleted } = bits;
  if (changed.length > 0) {
    const { numbers, states } = bits.blocks(index.table, modSeq);
    if (budget.due) await budget.turn();
    accountTransaction.transaction.send(WRITE_BLOCKS, [
      accountTransaction.account,
      id,
      integerArray(numbers),
      bigintArray(states),
    ]);
    const tally = { total: 0, unseen, deleted, size: 0 };
    accountTransaction.record(mailbox, modSeq, {
      kind: "flagged",
      uids: runs,
      tally,
      patch: { kind: "bits", change: bits },
    });
  }
  return { modSeq, follows: mailbox.highestModSeq, changed, conflicts: [] };
}

function bitChange(index: SharedIndex, ranges: readonly UidRange[], { mode, flags = 0 }: FlagChange): BitChange {
  checkFlags(flags);
  return new BitChange(index.table, ranges, mode === "add" ? { set: flags, clear: 0 } : { set: 0, clear: flags });
}
