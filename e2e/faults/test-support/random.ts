import { createHash } from "node:crypto";

/** The same choices for the same seed. */
export class Random {
  readonly #seed: string;
  #drawn = 0;

  constructor(seed: string) {
    this.#seed = seed;
  }

  bytes(outputLength: number) {
    return createHash("shake256", { outputLength })
      .update(`${this.#seed} ${this.#drawn++}`)
      .digest();
  }

  below(limit: number) {
    return this.bytes(4).readUInt32BE() % limit;
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)] as Item;
  }

  /** At least one of the items, if there is any, in their order. */
  some<Item>(items: readonly Item[], most: number) {
    const chosen = new Set(Array.from({ length: 1 + this.below(most) }, () => this.below(items.length)));
    return items.filter((_, index) => chosen.has(index));
  }
}
