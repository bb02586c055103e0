/** A mailbox's entries as numbers: a row of each array for each entry. */
export interface Columns {
  narrow: Int32Array;
  wide: Float64Array;
}

export const [UID, FLAGS, KEYWORDS, SIZE] = [0, 1, 2, 3];
export const NARROW = 4;
export const [EMAIL, THREAD, MODSEQ, RECEIVED, SENT, SAVED] = [0, 1, 2, 3, 4, 5];
export const WIDE = 6;
