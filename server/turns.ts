/** Runs the work of each key one at a time, in the order of arrival. A key takes memory only while it has work. */
export class Turns {
  readonly #last = new Map<string | number, Promise<unknown>>();

  async take<Result>(key: string | number, work: () => Promise<Result>): Promise<Result> {
    const mine = this.#last.get(key)?.then(work, work) ?? work();
    this.#last.set(key, mine);
    try {
      return await mine;
    } finally {
      if (this.#last.get(key) === mine) this.#last.delete(key);
    }
  }
}
