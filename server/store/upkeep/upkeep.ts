import { performance } from "node:perf_hooks";
import { setTimeout } from "node:timers/promises";
import type { Logger } from "../../log.ts";
import type { StoreParts } from "../account.ts";
import { collectSome, pruneFeeds } from "./collect.ts";
import { indexSomeText, settleTextIndex } from "./index-text.ts";
import type { Load } from "./load.ts";
import { reanalyse } from "./reanalyse.ts";

const SECOND = 1000;
const HOUR = 3600 * SECOND;
/** While users keep the database busy, a chore rests this many times as long as its last step took. */
const REST_FACTOR = 19;

/** Work that is done in small steps. It yields after each. */
interface Chore {
  name: string;
  every: number;
  steps(parts: StoreParts): AsyncIterable<void>;
}

const CHORES: readonly Chore[] = [
  {
    name: "polling for changes",
    every: 10 * SECOND,
    async *steps({ wakeups }) {
      yield await wakeups.poll();
    },
  },
  { name: "analysing mail again", every: HOUR, steps: reanalyse },
  {
    name: "indexing text",
    every: SECOND,
    async *steps({ connection }) {
      if (!(await indexSomeText(connection))) return;
      do yield;
      while (await indexSomeText(connection));
      await settleTextIndex(connection);
    },
  },
  {
    name: "collecting expunged mail",
    every: HOUR,
    async *steps(parts) {
      while (await collectSome(parts)) yield;
      await pruneFeeds(parts);
    },
  },
];

/** The store's background work. Any number of nodes may run it at once. */
export class Upkeep {
  readonly #parts: StoreParts;
  readonly #load: Load;
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  #loops: Promise<void>[] = [];

  constructor(parts: StoreParts, load: Load, log: Logger) {
    this.#load = load;
    this.#parts = parts;
    this.#log = log;
  }

  start(): void {
    this.#loops = CHORES.map((chore) => this.#repeat(chore));
  }

  async runOnce(): Promise<void> {
    for (const chore of CHORES) for await (const _step of chore.steps(this.#parts));
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all(this.#loops);
  }

  async #repeat(chore: Chore): Promise<void> {
    let isFailing = false;
    do {
      try {
        await this.#work(chore);
        isFailing = false;
      } catch (error) {
        if (!isFailing) this.#log.warn({ err: error }, `The store failed at ${chore.name}, and will try again`);
        isFailing = true;
      }
    } while (await this.#rest(chore.every));
  }

  async #work(chore: Chore): Promise<void> {
    let started = performance.now();
    for await (const _step of chore.steps(this.#parts)) {
      const pause = this.#load.isBusy ? Math.min((performance.now() - started) * REST_FACTOR, 10 * SECOND) : 0;
      if (!(await this.#rest(pause))) return;
      started = performance.now();
    }
  }

  /** False when it is time to stop. */
  #rest(duration: number): Promise<boolean> {
    return setTimeout(duration, true, { signal: this.#stopping.signal }).catch(() => false);
  }
}
