/** A seeded generator: a Weyl sequence through the finaliser of MurmurHash3. */
export class Random {
  #state = 0;

  constructor(...seeds: (number | string)[]) {
    const numbers = seeds.flatMap((seed) => (typeof seed === "string" ? [...Buffer.from(seed)] : seed));
    for (const seed of numbers) this.#state = this.#next() ^ seed;
  }

  /** Returns an integer from 0 to `limit - 1`. */
  below(limit: number): number {
    return Math.floor((this.#next() / 2 ** 32) * limit);
  }

  chance(probability: number): boolean {
    return this.#next() < probability * 2 ** 32;
  }

  pick<Item>(items: ArrayLike<Item>): Item {
    return items[this.below(items.length)] as Item;
  }

  /** Picks between 1 and `most` of the items, keeping their order. An empty list gives an empty list. */
  some<Item>(items: readonly Item[], most: number): Item[] {
    const chosen = new Set(Array.from({ length: 1 + this.below(most) }, () => this.below(items.length)));
    return items.filter((_, index) => chosen.has(index));
  }

  /** Returns a log-normal integer: at least 1, usually near `median`, and occasionally many times larger. */
  logNormal(median: number, sigma: number): number {
    const radius = Math.sqrt(-2 * Math.log((this.#next() + 1) / 2 ** 32));
    return Math.ceil(median * Math.exp(sigma * radius * Math.cos((this.#next() / 2 ** 31) * Math.PI)));
  }

  /** Octets that do not compress. */
  bytes(size: number): Buffer {
    const octets = Buffer.allocUnsafe(size + 3);
    for (let at = 0; at < size; at += 4) octets.writeInt32LE(this.#next() | 0, at);
    return octets.subarray(0, size);
  }

  #next(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) >>> 0;
  }
}
