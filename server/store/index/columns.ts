/**
 * A mailbox's entries in two flat arrays. Each entry takes `NARROW` elements of the one and `WIDE` of the other, at the
 * offsets below. For example, the flags of the entry at position n are `narrow[n * NARROW + FLAGS]`.
 */
export interface Columns {
  narrow: Int32Array;
  wide: Float64Array;
}

export const [UID, FLAGS, KEYWORDS, SIZE] = [0, 1, 2, 3];
export const NARROW = 4;
export const [EMAIL, THREAD, MODSEQ, RECEIVED, SENT, SAVED] = [0, 1, 2, 3, 4, 5];
export const WIDE = 6;
