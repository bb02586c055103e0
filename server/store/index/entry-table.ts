import type { EmailId, Entry, MailboxId, ModSeq, ThreadId, Uid } from "../types.ts";
import {
  type Columns,
  EMAIL,
  FLAGS,
  KEYWORDS,
  MODSEQ,
  NARROW,
  RECEIVED,
  SAVED,
  SENT,
  SIZE,
  THREAD,
  UID,
  WIDE,
} from "./columns.ts";
import { KeywordSets } from "./keyword-sets.ts";

const ENTRY_BYTES = 64;

/** A mailbox's entries in UID order, in two typed arrays at 64 bytes each. */
export class EntryTable {
  count = 0;
  readonly #mailboxId: MailboxId;
  #narrow: Int32Array;
  #wide: Float64Array;
  #keywordSets = new KeywordSets();
  #afterFound = 0;

  constructor(mailboxId: MailboxId, capacity: number) {
    this.#mailboxId = mailboxId;
    this.#narrow = new Int32Array(capacity * NARROW);
    this.#wide = new Float64Array(capacity * WIDE);
  }

  /** The arrays themselves. They are replaced when the table grows, so do not keep them. */
  get columns(): Columns {
    return { narrow: this.#narrow, wide: this.#wide };
  }

  /** The memory in use, in units of one entry. The arrays do not shrink when entries are removed. */
  get weight(): number {
    return this.#narrow.length / NARROW + Math.ceil(this.#keywordSets.size / ENTRY_BYTES);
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

  /**
   * Finds an entry by UID. A search asks for consecutive entries, so the position after the last one found is tried
   * first.
   */
  find(uid: Uid): Entry | undefined {
    const narrow = this.#narrow;
    const isNext = this.#afterFound < this.count && narrow[this.#afterFound * NARROW + UID] === uid;
    const position = isNext ? this.#afterFound : this.positionFrom(uid);
    if (position === this.count || narrow[position * NARROW + UID] !== uid) return undefined;
    this.#afterFound = position + 1;
    return this.entryAt(position);
  }

  /** The position of the first entry whose UID is at least `uid`, or `count`. */
  positionFrom(uid: number): number {
    // Consecutive UIDs differ by at least one. That bounds the binary search tightly if the mailbox has few gaps.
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

  /** Appends an entry, whose UID must be higher than all others. */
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

  /** Removes the entries at these ascending positions, and returns them. */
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

/**
 * V8 allocates an object for a number that is read from a Float64Array, unless `| 0` shows it to be a small integer.
 */
function unboxed(value: number): number {
  return value < 2 ** 30 ? value | 0 : value;
}
