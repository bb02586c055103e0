import type { ModSeq, Uid } from "../types.ts";

const MAX_UIDS = 1000;

/** The UIDs that changed lately, so that asking what is new costs the same in a mailbox of any size. */
export class RecentChanges {
  /** Every change after this is listed. */
  #start: ModSeq;
  #changes: { upTo: ModSeq; uids: readonly Uid[] }[] = [];
  #size = 0;

  constructor(start: ModSeq) {
    this.#start = start;
  }

  /** The memory that it holds, in entries of an index: about two for a change, and an eighth for a UID. */
  get weight(): number {
    return 2 * this.#changes.length + Math.ceil(this.#size / 8);
  }

  /** The entries got modseqs of at most `upTo`. */
  note(upTo: ModSeq, added: readonly Uid[], flagged: readonly Uid[]): void {
    const count = added.length + flagged.length;
    if (count > MAX_UIDS) [this.#start, this.#changes, this.#size] = [upTo, [], 0];
    else if (count > 0) {
      this.#changes.push({ upTo, uids: [...flagged, ...added] });
      this.#size += count;
      while (this.#size > MAX_UIDS) this.#dropOldest();
    }
  }

  /** Ascending, and perhaps with some that changed earlier or are gone. Null if the list does not reach back so far. */
  since(modSeq: ModSeq): Uid[] | null {
    if (modSeq < this.#start) return null;
    const newer = this.#changes.slice(this.#changes.findLastIndex(({ upTo }) => upTo <= modSeq) + 1);
    return [...new Set(newer.flatMap(({ uids }) => uids))].sort((a, b) => a - b);
  }

  #dropOldest(): void {
    const oldest = this.#changes.shift();
    this.#start = oldest?.upTo ?? this.#start;
    this.#size -= oldest?.uids.length ?? this.#size;
  }
}
