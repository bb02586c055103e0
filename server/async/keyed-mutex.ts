/** Runs the work of each key one at a time, in the order of arrival. A key takes memory only while it has work. */
export class KeyedMutex {
  readonly #lines = new Map<string | number, { last: Promise<unknown>; length: number }>();

  /** The number of calls for this key that are running or waiting. */
  count(key: string | number): number {
    return this.#lines.get(key)?.length ?? 0;
  }

  /** Runs `work` once all earlier work for the key has ended, whether or not that succeeded, and returns its result. */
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
