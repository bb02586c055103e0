/** Runs the work of each key one at a time, in the order of arrival. A key takes memory only while it has work. */
export class KeyedMutex {
  readonly #lines = new Map<string | number, { last: Promise<unknown>; length: number }>();

  /** How much work of this key is running or waiting. */
  count(key: string | number): number {
    return this.#lines.get(key)?.length ?? 0;
  }

  async take<Result>(key: string | number, work: () => Promise<Result>): Promise<Result> {
    const last = this.#lines.get(key)?.last.then(work, work) ?? work();
    const line = this.#lines.get(key) ?? { last, length: 0 };
    line.last = last;
    line.length++;
    this.#lines.set(key, line);
    try {
      return await last;
    } finally {
      if (--line.length === 0) this.#lines.delete(key);
    }
  }
}
