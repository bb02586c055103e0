import type { Clock } from "../../async/clock.ts";

/** A clock that moves only when told to. Sleeping returns at once and is recorded. */
export class TestClock implements Clock {
  readonly sleeps: number[] = [];
  readonly #ticks = new Set<() => Promise<void>>();
  #now = Date.now();

  now(): number {
    return this.#now;
  }

  async sleep(duration: number): Promise<void> {
    this.sleeps.push(duration);
  }

  every(_interval: number, tick: () => Promise<void>): () => void {
    this.#ticks.add(tick);
    return () => this.#ticks.delete(tick);
  }

  /** Advances the time, and runs each repeating task once. */
  async advance(duration: number): Promise<void> {
    this.#now += duration;
    await Promise.all([...this.#ticks].map((tick) => tick()));
  }
}
