/**
 * An entry's flags and modseq are one number, its state, in which the modseq counts most. The state lies in the entry's
 * row, and may also lie in `flag_blocks`, where one row holds those of many entries. The higher of the two is the true
 * one. So flagging a whole mailbox writes a row for each block, and nothing else has to keep blocks up to date.
 */
import type { ModSeq } from "./types.ts";

/** Part of the stored format: the state of UID n is element n % BLOCK_SIZE of block n / BLOCK_SIZE, or else 0. */
export const BLOCK_SIZE = 128;
/** Part of the stored format: a state is its modseq times this, plus its flags. */
const STATES_PER_MODSEQ = 256;

export function stateOf(modSeq: ModSeq, flags: number): number {
  return modSeq * STATES_PER_MODSEQ + flags;
}

export function modSeqOf(state: number): ModSeq {
  return Math.floor(state / STATES_PER_MODSEQ) as ModSeq;
}

export function flagsOf(state: number): number {
  return (state % STATES_PER_MODSEQ) | 0;
}

const STATE = `greatest(stored.modseq * ${STATES_PER_MODSEQ} + stored.flags, blocked.state)`;

/** Stands in SQL for `entries` wherever `flags` or `modseq` is read. `place` is the row's ctid. */
export const CURRENT_ENTRIES = `(
  SELECT stored.ctid AS place, account_id, mailbox_id, uid, email_id, thread_id, keywords, received_at, sent_at,
    saved_at, size, ${STATE} / ${STATES_PER_MODSEQ} AS modseq, (${STATE} % ${STATES_PER_MODSEQ})::smallint AS flags
  FROM entries AS stored LEFT JOIN LATERAL (
    SELECT states[stored.uid % ${BLOCK_SIZE} + 1] AS state FROM flag_blocks
    WHERE account_id = stored.account_id AND mailbox_id = stored.mailbox_id AND number = stored.uid / ${BLOCK_SIZE}
    OFFSET 0) AS blocked ON true)`;
