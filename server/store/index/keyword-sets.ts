import { splitKeywords } from "../flags/keywords.ts";

/** Sizes are counted in characters, plus `SET_OVERHEAD` for each set. `SLACK` is how much waste is always tolerated. */
const SLACK = 64 * 1024;
const SET_OVERHEAD = 100;

/** Gives each distinct set of keywords in a mailbox a number, so that an entry stores only that. The empty set is 0. */
export class KeywordSets {
  readonly #sets: (readonly string[])[] = [splitKeywords("")];
  readonly #numbers = new Map([["", 0]]);
  #size = 0;
  #sizeInUse = 0;

  /** Roughly in bytes. */
  get size(): number {
    return this.#size;
  }

  /** Whether it is time to call `pruned`. Sets that no entry uses any more stay until then, and may be the majority. */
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

  /**
   * Returns a copy with only the sets in use, under new numbers. `renumber` must replace each entry's number n with
   * `convert(n)`.
   */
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
