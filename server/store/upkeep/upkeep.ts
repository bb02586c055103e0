import { performance } from "node:perf_hooks";
import type { Database } from "../../../db/database.ts";
import { PeriodicTasks } from "../../async/repeat.ts";
import { HOUR, SECOND } from "../../async/time.ts";
import type { Logger } from "../../logging/logger.ts";
import type { StoreParts } from "../account.ts";
import { emptyOldMail } from "../recovery/auto-empty.ts";
import { expireKeptMail } from "../recovery/expire.ts";
import { collectExpunged, pruneFeeds } from "./collect.ts";
import { indexText } from "./index-text.ts";
import type { Load } from "./load.ts";
import { reanalyse } from "./reanalyse.ts";

/**
 * After each step a task sleeps for the step's duration, times the database's load, times this factor. For example, if
 * users keep the database busy 5% of the time, it sleeps five times as long as the step took.
 */
const REST_FACTOR = 100;
/**
 * After a task has run this long, the load is not a passing burst. The factor is then limited so that the task works at
 * least a quarter of the time.
 */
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
  { name: "emptying Trash and Junk", every: HOUR, steps: emptyOldMail },
  {
    name: "collecting expunged mail",
    every: HOUR,
    async *steps(parts) {
      yield* expireKeptMail(parts);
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
  readonly #tasks = new PeriodicTasks();

  constructor(parts: Parts, load: Load, log: Logger) {
    this.#load = load;
    this.#parts = parts;
    this.#log = log;
  }

  start(): void {
    for (const chore of CHORES) {
      this.#tasks.repeat({
        interval: chore.every,
        run: () => this.#work(chore),
        onError: (err, failures) => {
          if (failures === 1) this.#log.warn({ err }, `The store failed at ${chore.name}, and will try again`);
        },
      });
    }
  }

  async runOnce(): Promise<void> {
    for (const chore of CHORES) for await (const _step of chore.steps(this.#parts));
  }

  stop(): Promise<void> {
    return this.#tasks.stop();
  }

  async #work(chore: Chore): Promise<void> {
    const begun = performance.now();
    let started = begun;
    for await (const _step of chore.steps(this.#parts)) {
      const now = performance.now();
      const factor = Math.min(this.#load.share * REST_FACTOR, now - begun < PATIENCE ? REST_FACTOR : LATE_REST_FACTOR);
      if (!(await this.#tasks.sleep(Math.min((now - started) * factor, 10 * SECOND)))) return;
      started = performance.now();
    }
  }
}
