import { performance } from "node:perf_hooks";
import type { Database } from "../../../db/database.ts";
import { PeriodicTasks } from "../../async/repeat.ts";
import { HOUR, SECOND } from "../../async/time.ts";
import type { Logger } from "../../logging/logger.ts";
import type { StoreServices } from "../account.ts";
import { emptyOldMail } from "../recovery/auto-empty.ts";
import { expireKeptMail } from "../recovery/expire.ts";
import { collectExpunged, pruneFeeds } from "./collect.ts";
import { indexText } from "./index-text.ts";
import type { DatabaseLoad } from "./load.ts";
import { reanalyse } from "./reanalyse.ts";

/**
 * After each step a task sleeps for the step's duration, times the database's load, times this factor. For example, if
 * users keep the database busy 5% of the time, it sleeps five times as long as the step took.
 */
const DELAY_FACTOR = 100;
/**
 * After a task has run this long, the load is not a passing burst. The factor is then limited so that the task works at
 * least a quarter of the time.
 */
const LATE_AFTER = 60 * SECOND;
const LATE_DELAY_FACTOR = 3;

type UpkeepServices = StoreServices & { pool: Pick<Database, "queryAside"> };

/** Work that is done in small steps. It yields after each. */
interface UpkeepTask {
  name: string;
  interval: number;
  steps(services: UpkeepServices): AsyncIterable<void>;
}

const TASKS: readonly UpkeepTask[] = [
  {
    name: "polling for changes",
    interval: 10 * SECOND,
    async *steps({ wakeups }) {
      yield await wakeups.poll();
    },
  },
  { name: "analysing mail again", interval: HOUR, steps: reanalyse },
  { name: "indexing text", interval: SECOND, steps: ({ pool }) => indexText(pool) },
  { name: "emptying Trash and Junk", interval: HOUR, steps: emptyOldMail },
  {
    name: "collecting expunged mail",
    interval: HOUR,
    async *steps(services) {
      yield* expireKeptMail(services);
      yield* collectExpunged(services);
      yield* pruneFeeds(services);
    },
  },
];

/** The store's background work. Any number of nodes may run it at once. */
export class Upkeep {
  readonly #services: UpkeepServices;
  readonly #load: DatabaseLoad;
  readonly #log: Logger;
  readonly #tasks = new PeriodicTasks();

  constructor(services: UpkeepServices, load: DatabaseLoad, log: Logger) {
    this.#load = load;
    this.#services = services;
    this.#log = log;
  }

  start(): void {
    for (const task of TASKS) {
      this.#tasks.repeat({
        interval: task.interval,
        run: () => this.#work(task),
        onError: (err, failures) => {
          if (failures === 1) this.#log.warn({ err }, `The store failed at ${task.name}, and will try again`);
        },
      });
    }
  }

  async runOnce(): Promise<void> {
    for (const task of TASKS) for await (const _step of task.steps(this.#services));
  }

  stop(): Promise<void> {
    return this.#tasks.stop();
  }

  async #work(task: UpkeepTask): Promise<void> {
    const begun = performance.now();
    let started = begun;
    for await (const _step of task.steps(this.#services)) {
      const now = performance.now();
      const factor = Math.min(
        this.#load.share * DELAY_FACTOR,
        now - begun < LATE_AFTER ? DELAY_FACTOR : LATE_DELAY_FACTOR,
      );
      if (!(await this.#tasks.sleep(Math.min((now - started) * factor, 10 * SECOND)))) return;
      started = performance.now();
    }
  }
}
