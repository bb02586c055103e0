/**
 * An entry's flags can be stored in two places: in its row of `entries`, and in `flag_blocks`, where one row holds the
 * flags of 128 consecutive UIDs. Flagging a whole mailbox writes only the blocks, which is far fewer rows. Every other
 * write changes only the entry's row.
 *
 * To tell which is newer, the flags and the modseq are combined into one number, called the state: modseq * 256 +
 * flags. The higher of the two states is the current one.
 */
import type { ModSeq } from "../types.ts";

/** Part of the stored format: the state of UID n is element n % BLOCK_SIZE of block n / BLOCK_SIZE, or else 0. */
export const BLOCK_SIZE = 128;
/** Part of the stored format: a state is its modseq times this, plus its flags. */
export const STATES_PER_MODSEQ = 256;

export function modSeqOf(state: number): ModSeq {
  return Math.floor(state / STATES_PER_MODSEQ) as ModSeq;
}

export function flagsOf(state: number): number {
  return (state % STATES_PER_MODSEQ) | 0;
}

/** The columns of an entry, with its current flags and modseq. `place` is the row's ctid. */
function columnsWith(blockedState: string): string {
  const state = `greatest(modseq * ${STATES_PER_MODSEQ} + flags, ${blockedState})`;
  return `stored.ctid AS place, account_id, mailbox_id, uid, email_id, thread_id, keywords, received_at, sent_at,
    saved_at, size, ${state} / ${STATES_PER_MODSEQ} AS modseq, (${state} % ${STATES_PER_MODSEQ})::smallint AS flags`;
}

/** Use this in SQL in place of `entries` wherever `flags` or `modseq` is read. */
export const CURRENT_ENTRIES = `(
  SELECT ${columnsWith("blocked.state")} FROM entries AS stored LEFT JOIN LATERAL (
    SELECT states[stored.uid % ${BLOCK_SIZE} + 1] AS state FROM flag_blocks
    WHERE account_id = stored.account_id AND mailbox_id = stored.mailbox_id AND number = stored.uid / ${BLOCK_SIZE}
    OFFSET 0) AS blocked ON true)`;

/**
 * A FROM clause that yields, as `entry`, the current entries of account $1 and mailbox $2 in the UID ranges that start
 * at $3 and end at $4. Each range is split at the start of every stored block, so that a block is looked up once and
 * not once for each entry. A UID beyond the block's end finds NULL there, and so uses its own row. OFFSET 0 stops the
 * planner from flattening the join, so that the cost depends on the ranges and not on the size of the mailbox, whatever
 * the statistics say.
 */
export const SELECTED_ENTRIES = `
  unnest($3::int[], $4::int[]) AS run (first, last),
  LATERAL (
    SELECT start, states, lead(start) OVER (ORDER BY start) AS stop FROM (
      SELECT number * ${BLOCK_SIZE} AS start, states FROM flag_blocks
      WHERE account_id = $1 AND mailbox_id = $2 AND number BETWEEN first / ${BLOCK_SIZE} AND last / ${BLOCK_SIZE}
      UNION ALL SELECT -1, NULL) AS block) AS stretch,
  LATERAL (
    SELECT ${columnsWith("states[uid - greatest(start, 0) + 1]")} FROM entries AS stored
    WHERE account_id = $1 AND mailbox_id = $2 AND uid BETWEEN greatest(first, start) AND least(last, stop - 1)
    OFFSET 0) AS entry`;
