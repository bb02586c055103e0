/** Runs the work of each key one at a time, in the order of arrival. A key takes memory only while it has work. */
export class KeyedMutex {
  readonly #queues = new Map<string | number, { last: Promise<unknown>; length: number }>();

  /** The number of calls for this key that are running or waiting. */
  count(key: string | number): number {
    return this.#queues.get(key)?.length ?? 0;
  }

  /** Runs `work` once all earlier work for the key has ended, whether or not that succeeded, and returns its result. */
  async take<Result>(key: string | number, work: () => Promise<Result>): Promise<Result> {
    const last = this.#queues.get(key)?.last.then(work, work) ?? work();
    const queue = this.#queues.get(key) ?? { last, length: 0 };
    queue.last = last;
    queue.length++;
    this.#queues.set(key, queue);
    try {
      return await last;
    } finally {
      if (--queue.length === 0) this.#queues.delete(key);
    }
  }
}
