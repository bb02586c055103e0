import { splitKeywords } from "../flags/keywords.ts";

/** Characters, with a share for each set's own bookkeeping. */
const SLACK = 64 * 1024;
const SET_OVERHEAD = 100;

/** Numbers the sets of keywords that a mailbox's entries have, which are few. The empty set is 0. */
export class KeywordSets {
  readonly #sets: (readonly string[])[] = [splitKeywords("")];
  readonly #numbers = new Map([["", 0]]);
  #size = 0;
  #sizeInUse = 0;

  /** Roughly in bytes. */
  get size(): number {
    return this.#size;
  }

  /** Sets that no entry has any more are never dropped, so by now they may be most of them. */
  get isOvergrown(): boolean {
    return this.#size > 2 * this.#sizeInUse + SLACK;
  }

  at(number: number): readonly string[] {
    return this.#sets[number] as readonly string[];
  }

  numberOf(keywords: string): number {
    let number = this.#numbers.get(keywords);
    if (number === undefined) {
      number = this.#sets.push(splitKeywords(keywords)) - 1;
      this.#numbers.set(keywords, number);
      this.#size += keywords.length + SET_OVERHEAD;
    }
    return number;
  }

  /** The sets in use, under new numbers. `renumber` must pass each entry's number through the function that it gets. */
  pruned(renumber: (convert: (number: number) => number) => void): KeywordSets {
    const kept = new KeywordSets();
    const converted: number[] = [];
    renumber((number) => {
      converted[number] ??= kept.numberOf(this.at(number).join(" "));
      return converted[number];
    });
    kept.#sizeInUse = kept.#size;
    return kept;
  }
}
