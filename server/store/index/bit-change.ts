import { BLOCK_SIZE, STATES_PER_MODSEQ } from "../entries/current-entries.ts";
import type { UidRange } from "../entries/uid-ranges.ts";
import { Flag, type ModSeq, type Uid } from "../types.ts";
import { type Columns, FLAGS, MODSEQ, NARROW, UID, WIDE } from "./columns.ts";

const { seen: SEEN, deleted: DELETED } = Flag;

export interface RawEntries {
  readonly columns: Columns;
  positionFrom(uid: number): number;
}

/**
 * The result of setting and clearing system flags on some entries of an index. It can be applied to any index that has
 * the same entries.
 *
 * Each pass calls a small method for up to 128 entries at a time. V8 optimises such a method in a millisecond, whereas
 * optimising one long loop would take longer than flagging a whole mailbox does.
 */
export class BitChange {
  /** The UIDs whose flags change, ascending. `runs` has the same UIDs as ranges. */
  readonly changed: Uid[] = [];
  readonly runs: UidRange[] = [];
  /** What the change adds to the mailbox's counters. */
  unseen = 0;
  deleted = 0;
  readonly #set: number;
  readonly #keep: number;

  /** `ranges` must be ascending. */
  constructor(table: RawEntries, ranges: readonly UidRange[], { set, clear }: { set: number; clear: number }) {
    this.#set = set;
    this.#keep = ~clear;
    for (const range of ranges) inSlices(table, range, (start, end) => this.#find(table.columns, start, end));
  }

  after(flags: number): number {
    return (flags | this.#set) & this.#keep;
  }

  /**
   * Returns the rows for `flag_blocks`: the number of each block with a changed entry, and the new states of all
   * entries in those blocks, one block after another.
   */
  blocks(table: RawEntries, modSeq: ModSeq): { numbers: number[]; states: Float64Array } {
    const places = new Map<number, number>();
    for (const [first, last] of this.runs) {
      for (let block = Math.floor(first / BLOCK_SIZE); block * BLOCK_SIZE <= last; block++) {
        if (!places.has(block)) places.set(block, places.size);
      }
    }
    const states = new Float64Array(places.size * BLOCK_SIZE);
    let next = 0;
    for (const [block, place] of places) {
      const start = table.positionFrom(block * BLOCK_SIZE);
      const end = table.positionFrom((block + 1) * BLOCK_SIZE);
      next = this.#state(table.columns, start, end, next, modSeq, states, (place - block) * BLOCK_SIZE);
    }
    return { numbers: [...places.keys()], states };
  }

  applyTo(table: RawEntries, modSeq: ModSeq): void {
    for (const run of this.runs) inSlices(table, run, (start, end) => this.#apply(table.columns, start, end, modSeq));
  }

  #find({ narrow }: Columns, start: number, end: number): void {
    let run = this.runs.at(-1);
    for (let row = start * NARROW; row < end * NARROW; row += NARROW) {
      const had = narrow[row + FLAGS] as number;
      const has = (had | this.#set) & this.#keep;
      if (has === had) continue;
      this.unseen += (has & SEEN ? 0 : 1) - (had & SEEN ? 0 : 1);
      this.deleted += (has & DELETED ? 1 : 0) - (had & DELETED ? 1 : 0);
      const uid = narrow[row + UID] as Uid;
      this.changed.push(uid);
      if (run && uid === run[1] + 1) run[1] = uid;
      else {
        run = [uid, uid];
        this.runs.push(run);
      }
    }
  }

  /**
   * Writes the states of one block. `next` is the position in `changed` that has been reached, and the new position is
   * returned.
   */
  #state(
    { narrow, wide }: Columns,
    start: number,
    end: number,
    next: number,
    modSeq: number,
    states: Float64Array,
    offset: number,
  ): number {
    const { changed } = this;
    let met = next;
    for (let at = start; at < end; at++) {
      const uid = narrow[at * NARROW + UID] as number;
      const had = narrow[at * NARROW + FLAGS] as number;
      const before = (wide[at * WIDE + MODSEQ] as number) * STATES_PER_MODSEQ + had;
      const after = modSeq * STATES_PER_MODSEQ + ((had | this.#set) & this.#keep);
      const isChanged = met < changed.length && uid === changed[met];
      states[offset + uid] = isChanged ? after : before;
      met += isChanged ? 1 : 0;
    }
    return met;
  }

  #apply({ narrow, wide }: Columns, start: number, end: number, modSeq: number): void {
    for (let at = start; at < end; at++) {
      narrow[at * NARROW + FLAGS] = ((narrow[at * NARROW + FLAGS] as number) | this.#set) & this.#keep;
      wide[at * WIDE + MODSEQ] = modSeq;
    }
  }
}

function inSlices(table: RawEntries, [first, last]: UidRange, visit: (start: number, end: number) => void): void {
  const end = table.positionFrom(last + 1);
  for (let at = table.positionFrom(first); at < end; at += BLOCK_SIZE) visit(at, Math.min(at + BLOCK_SIZE, end));
}
