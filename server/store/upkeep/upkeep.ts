import { performance } from "node:perf_hooks";
import { setTimeout } from "node:timers/promises";
import type { Database } from "../../../db/database.ts";
import type { Logger } from "../../logging/logger.ts";
import type { StoreParts } from "../account.ts";
import { collectExpunged, pruneFeeds } from "./collect.ts";
import { indexText } from "./index-text.ts";
import type { Load } from "./load.ts";
import { reanalyse } from "./reanalyse.ts";

const SECOND = 1000;
const HOUR = 3600 * SECOND;
/** A chore rests as long as its last step took for each hundredth of the time that users keep the database busy. */
const REST_FACTOR = 100;
/** Once it has been at work this long, the load is no passing burst, and it takes a quarter of the time or more. */
const PATIENCE = 60 * SECOND;
const LATE_REST_FACTOR = 3;

type Parts = StoreParts & { database: Database };

/** Work that is done in small steps. It yields after each. */
interface Chore {
  name: string;
  every: number;
  steps(parts: Parts): AsyncIterable<void>;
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
  { name: "indexing text", every: SECOND, steps: ({ database }) => indexText(database) },
  {
    name: "collecting expunged mail",
    every: HOUR,
    async *steps(parts) {
      yield* collectExpunged(parts);
      yield* pruneFeeds(parts);
    },
  },
];

/** The store's background work. Any number of nodes may run it at once. */
export class Upkeep {
  readonly #parts: Parts;
  readonly #load: Load;
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  #loops: Promise<void>[] = [];

  constructor(parts: Parts, load: Load, log: Logger) {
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
    const begun = performance.now();
    let started = begun;
    for await (const _step of chore.steps(this.#parts)) {
      const now = performance.now();
      const factor = Math.min(this.#load.share * REST_FACTOR, now - begun < PATIENCE ? REST_FACTOR : LATE_REST_FACTOR);
      if (!(await this.#rest(Math.min((now - started) * factor, 10 * SECOND)))) return;
      started = performance.now();
    }
  }

  /** False when it is time to stop. */
  #rest(duration: number): Promise<boolean> {
    return setTimeout(duration, true, { signal: this.#stopping.signal }).catch(() => false);
  }
}
