import type { ModSeq, Uid } from "../types.ts";

const MAX_UIDS = 1000;

/** Remembers the UIDs that changed recently, so that `changedSince` rarely has to scan the whole mailbox. */
export class RecentChanges {
  /** Every change after this modseq is listed. */
  #start: ModSeq;
  #changes: { upTo: ModSeq; uids: readonly Uid[] }[] = [];
  #size = 0;

  constructor(start: ModSeq) {
    this.#start = start;
  }

  /** The memory in use, in units of one index entry: about two for each change, and an eighth for each UID. */
  get weight(): number {
    return 2 * this.#changes.length + Math.ceil(this.#size / 8);
  }

  /** Notes entries that have been added or flagged, with modseqs of at most `upTo`. */
  note(upTo: ModSeq, added: readonly Uid[], flagged: readonly Uid[]): void {
    const count = added.length + flagged.length;
    if (count > MAX_UIDS) [this.#start, this.#changes, this.#size] = [upTo, [], 0];
    else if (count > 0) {
      this.#changes.push({ upTo, uids: [...flagged, ...added] });
      this.#size += count;
      while (this.#size > MAX_UIDS) this.#dropOldest();
    }
  }

  /**
   * Returns the UIDs that changed after `modSeq`, ascending. Some may have changed earlier or be gone. It returns null
   * if the list does not reach back that far.
   */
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
