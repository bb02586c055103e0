import { BLOCK_SIZE, STATES_PER_MODSEQ } from "../current-entries.ts";
import { type EmailId, type Entry, Flag, type MailboxId, type ModSeq, type ThreadId, type Uid } from "../types.ts";
import type { UidRange } from "../uid-ranges.ts";
import { KeywordSets } from "./keyword-sets.ts";
import type { Bits } from "./update.ts";

const [UID, FLAGS, KEYWORDS, SIZE] = [0, 1, 2, 3];
const NARROW = 4;
const [EMAIL, THREAD, MODSEQ, RECEIVED, SENT, SAVED] = [0, 1, 2, 3, 4, 5];
const WIDE = 6;
const { seen: SEEN, deleted: DELETED } = Flag;

export interface Preview {
  /** Ascending, as a list and as runs. */
  changed: Uid[];
  runs: UidRange[];
  /** What it adds to the mailbox's counters. */
  unseen: number;
  deleted: number;
}

/** A mailbox's entries in UID order, in two typed arrays at 64 bytes each. */
export class EntryTable {
  count = 0;
  readonly #mailboxId: MailboxId;
  #narrow: Int32Array;
  #wide: Float64Array;
  #keywordSets = new KeywordSets();

  constructor(mailboxId: MailboxId, capacity: number) {
    this.#mailboxId = mailboxId;
    this.#narrow = new Int32Array(capacity * NARROW);
    this.#wide = new Float64Array(capacity * WIDE);
  }

  uidAt(position: number): Uid {
    return this.#narrow[this.#checked(position) * NARROW + UID] as Uid;
  }

  modSeqAt(position: number): ModSeq {
    return unboxed(this.#wide[this.#checked(position) * WIDE + MODSEQ] as number) as ModSeq;
  }

  flagsAt(position: number): number {
    return this.#narrow[this.#checked(position) * NARROW + FLAGS] as number;
  }

  entryAt(position: number): Entry {
    const narrow = this.#narrow;
    const wide = this.#wide;
    const row = this.#checked(position) * NARROW;
    const wideRow = position * WIDE;
    return {
      mailboxId: this.#mailboxId,
      uid: narrow[row + UID] as Uid,
      emailId: unboxed(wide[wideRow + EMAIL] as number) as EmailId,
      threadId: unboxed(wide[wideRow + THREAD] as number) as ThreadId,
      flags: narrow[row + FLAGS] as number,
      keywords: this.#keywordSets.at(narrow[row + KEYWORDS] as number),
      modSeq: unboxed(wide[wideRow + MODSEQ] as number) as ModSeq,
      receivedAt: wide[wideRow + RECEIVED] as number,
      sentAt: wide[wideRow + SENT] as number,
      savedAt: wide[wideRow + SAVED] as number,
      size: narrow[row + SIZE] as number,
    };
  }

  /** The position of the first entry whose UID is at least `uid`, or `count`. */
  positionFrom(uid: number): number {
    // UIDs ascend by at least one, which leaves little or nothing to search in a mailbox with few gaps.
    if (this.count === 0) return 0;
    let high = Math.max(0, Math.min(this.count, Math.ceil(uid - this.uidAt(0))));
    let low = Math.max(0, Math.min(high, Math.floor(this.count - 1 - (this.uidAt(this.count - 1) - uid))));
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.uidAt(middle) < uid) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The entry's UID is above all others. */
  push(entry: Entry): void {
    if (this.#narrow.length === this.count * NARROW) this.#grow(Math.ceil(this.count * 1.25 + 8));
    this.set(this.count++, entry);
  }

  set(position: number, entry: Entry): void {
    const wide = this.#wide;
    const wideRow = position * WIDE;
    this.#narrow[position * NARROW + UID] = entry.uid;
    this.#narrow[position * NARROW + SIZE] = entry.size;
    wide[wideRow + EMAIL] = entry.emailId;
    wide[wideRow + THREAD] = entry.threadId;
    wide[wideRow + RECEIVED] = entry.receivedAt;
    wide[wideRow + SENT] = entry.sentAt;
    wide[wideRow + SAVED] = entry.savedAt;
    this.setFlags(position, entry.flags, entry.keywords.length > 0 ? entry.keywords.join(" ") : "", entry.modSeq);
  }

  setFlags(position: number, flags: number, keywords: string, modSeq: ModSeq): void {
    this.#narrow[position * NARROW + KEYWORDS] = this.#keywordSets.numberOf(keywords);
    if (this.#keywordSets.isOvergrown) this.#pruneKeywordSets();
    this.#narrow[position * NARROW + FLAGS] = flags;
    this.#wide[position * WIDE + MODSEQ] = modSeq;
  }

  // The next three read the arrays themselves: they run too seldom to be optimised, and then each call counts.

  /** What setting and clearing flags in these ascending ranges would do. */
  preview(ranges: readonly UidRange[], { set, clear }: Bits): Preview {
    const narrow = this.#narrow;
    const changed: Uid[] = [];
    const runs: UidRange[] = [];
    let run: UidRange = [0 as Uid, -1 as Uid];
    let unseen = 0;
    let deleted = 0;
    for (const [first, last] of ranges) {
      for (
        let row = this.positionFrom(first) * NARROW, end = this.positionFrom(last + 1) * NARROW;
        row < end;
        row += NARROW
      ) {
        const had = narrow[row + FLAGS] as number;
        const flipped = ((had | set) & ~clear) ^ had;
        if (flipped === 0) continue;
        const uid = narrow[row + UID] as Uid;
        changed.push(uid);
        if (uid === run[1] + 1) run[1] = uid;
        else {
          run = [uid, uid];
          runs.push(run);
        }
        if (flipped & SEEN) unseen += had & SEEN ? 1 : -1;
        if (flipped & DELETED) deleted += had & DELETED ? -1 : 1;
      }
    }
    return { changed, runs, unseen, deleted };
  }

  /** The states of all entries in these ascending blocks, one block after another, as the change would leave them. */
  blocksAfter(blocks: readonly number[], changed: readonly Uid[], { set, clear }: Bits, modSeq: ModSeq): Float64Array {
    const narrow = this.#narrow;
    const wide = this.#wide;
    const states = new Float64Array(blocks.length * BLOCK_SIZE);
    let next = 0;
    for (const [place, block] of blocks.entries()) {
      const first = block * BLOCK_SIZE;
      const offset = place * BLOCK_SIZE - first;
      for (let at = this.positionFrom(first), end = this.positionFrom(first + BLOCK_SIZE); at < end; at++) {
        const uid = narrow[at * NARROW + UID] as number;
        const flags = narrow[at * NARROW + FLAGS] as number;
        if (next < changed.length && uid === changed[next]) {
          states[offset + uid] = modSeq * STATES_PER_MODSEQ + ((flags | set) & ~clear);
          next++;
        } else states[offset + uid] = (wide[at * WIDE + MODSEQ] as number) * STATES_PER_MODSEQ + flags;
      }
    }
    return states;
  }

  /** Every UID in the runs has an entry. */
  changeBits(runs: readonly UidRange[], { set, clear }: Bits, modSeq: ModSeq): void {
    const narrow = this.#narrow;
    const wide = this.#wide;
    for (const [first, last] of runs) {
      for (let at = this.positionFrom(first), end = at + last - first; at <= end; at++) {
        narrow[at * NARROW + FLAGS] = ((narrow[at * NARROW + FLAGS] as number) | set) & ~clear;
        wide[at * WIDE + MODSEQ] = modSeq;
      }
    }
  }

  /** Takes ascending positions, and returns the entries that were there. */
  remove(positions: readonly number[]): Entry[] {
    const removed = positions.map((position) => this.entryAt(position));
    for (const [before, position] of positions.entries()) {
      const next = positions[before + 1] ?? this.count;
      this.#narrow.copyWithin((position - before) * NARROW, (position + 1) * NARROW, next * NARROW);
      this.#wide.copyWithin((position - before) * WIDE, (position + 1) * WIDE, next * WIDE);
    }
    this.count -= positions.length;
    return removed;
  }

  #checked(position: number): number {
    if (position >= 0 && position < this.count) return position;
    throw new RangeError(`No entry at position ${position}`);
  }

  #grow(capacity: number): void {
    const [narrow, wide] = [new Int32Array(capacity * NARROW), new Float64Array(capacity * WIDE)];
    narrow.set(this.#narrow);
    wide.set(this.#wide);
    [this.#narrow, this.#wide] = [narrow, wide];
  }

  #pruneKeywordSets(): void {
    const narrow = this.#narrow;
    this.#keywordSets = this.#keywordSets.pruned((convert) => {
      for (let at = KEYWORDS; at < this.count * NARROW; at += NARROW) narrow[at] = convert(narrow[at] as number);
    });
  }
}

/** V8 gives a number from a Float64Array a box of its own, unless it is told that the number is a small integer. */
function unboxed(value: number): number {
  return value < 2 ** 30 ? value | 0 : value;
}
