import { splitKeywords } from "../keywords.ts";
import type { EmailId, Entry, MailboxId, ModSeq, ThreadId, Uid } from "../types.ts";

const [UID, EMAIL, THREAD, FLAGS, KEYWORDS, MODSEQ, RECEIVED, SENT, SAVED, SIZE] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const WIDTH = 10;

/** A mailbox's entries in UID order, in one typed array at 80 bytes each. */
export class EntryTable {
  count = 0;
  readonly #mailboxId: MailboxId;
  #cells: Float64Array;
  /** Entries share few sets of keywords, so each holds the number of its set. */
  readonly #keywordSets: (readonly string[])[] = [splitKeywords("")];
  readonly #keywordNumbers = new Map([["", 0]]);

  constructor(mailboxId: MailboxId, capacity: number) {
    this.#mailboxId = mailboxId;
    this.#cells = new Float64Array(capacity * WIDTH);
  }

  uidAt(position: number): Uid {
    return this.#cell(position, UID) as Uid;
  }

  modSeqAt(position: number): ModSeq {
    return this.#cell(position, MODSEQ) as ModSeq;
  }

  flagsAt(position: number): number {
    return this.#cell(position, FLAGS);
  }

  entryAt(position: number): Entry {
    return {
      mailboxId: this.#mailboxId,
      uid: this.uidAt(position),
      emailId: this.#cell(position, EMAIL) as EmailId,
      threadId: this.#cell(position, THREAD) as ThreadId,
      flags: this.#cell(position, FLAGS),
      keywords: this.#keywordSets[this.#cell(position, KEYWORDS)] ?? [],
      modSeq: this.modSeqAt(position),
      receivedAt: this.#cell(position, RECEIVED),
      sentAt: this.#cell(position, SENT),
      savedAt: this.#cell(position, SAVED),
      size: this.#cell(position, SIZE),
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
    if (this.#cells.length === this.count * WIDTH) {
      const cells = new Float64Array(Math.ceil(this.count * 1.25 + 8) * WIDTH);
      cells.set(this.#cells);
      this.#cells = cells;
    }
    this.set(this.count++, entry);
  }

  set(position: number, entry: Entry): void {
    const [cells, row] = [this.#cells, position * WIDTH];
    cells[row + UID] = entry.uid;
    cells[row + EMAIL] = entry.emailId;
    cells[row + THREAD] = entry.threadId;
    cells[row + RECEIVED] = entry.receivedAt;
    cells[row + SENT] = entry.sentAt;
    cells[row + SAVED] = entry.savedAt;
    cells[row + SIZE] = entry.size;
    this.setFlags(position, entry.flags, entry.keywords.join(" "), entry.modSeq);
  }

  setFlags(position: number, flags: number, keywords: string, modSeq: ModSeq): void {
    this.#cells[position * WIDTH + KEYWORDS] = this.#numberOf(keywords);
    this.setBits(position, flags, modSeq);
  }

  setBits(position: number, flags: number, modSeq: ModSeq): void {
    this.#cells[position * WIDTH + FLAGS] = flags;
    this.#cells[position * WIDTH + MODSEQ] = modSeq;
  }

  /** Takes ascending positions, and returns the entries that were there. */
  remove(positions: readonly number[]): Entry[] {
    const removed = positions.map((position) => this.entryAt(position));
    for (const [before, position] of positions.entries()) {
      const next = positions[before + 1] ?? this.count;
      this.#cells.copyWithin((position - before) * WIDTH, (position + 1) * WIDTH, next * WIDTH);
    }
    this.count -= positions.length;
    return removed;
  }

  #cell(position: number, column: number): number {
    const value = this.#cells[position * WIDTH + column];
    if (value === undefined || position >= this.count) throw new RangeError(`No entry at position ${position}`);
    return value;
  }

  #numberOf(keywords: string): number {
    let number = this.#keywordNumbers.get(keywords);
    if (number === undefined) {
      number = this.#keywordSets.push(splitKeywords(keywords)) - 1;
      this.#keywordNumbers.set(keywords, number);
    }
    return number;
  }
}
