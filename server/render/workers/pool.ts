import { availableParallelism } from "node:os";
import { KeyedMutex } from "../../async/keyed-mutex.ts";
import { PosternError } from "../../base/errors.ts";
import { bufferContent } from "../../mime/content.ts";
import type { Content } from "../../mime/types.ts";
import type { AccountId } from "../../store/types.ts";
import type { Jobs } from "./jobs.ts";
import { Worker, type WorkerLimits } from "./worker.ts";

export interface PoolLimits extends WorkerLimits {
  processes: number;
  /** The most jobs that one user may have queued or running. */
  jobsPerUser: number;
}

export const POOL_LIMITS: PoolLimits = {
  workTime: 10_000,
  heapMebibytes: 512,
  processes: Math.min(Math.max(availableParallelism(), 2), 4),
  jobsPerUser: 500,
};

/** After the pool has been idle for this many milliseconds, all workers but one are stopped. */
const IDLE_TIMEOUT = 60_000;
const NO_CONTENT = bufferContent(Buffer.alloc(0));

/**
 * A pool of child processes that render mail outside the main process. The HTML, CSS, link and calendar parsers can all
 * take seconds on some input, and cannot be interrupted. Each user runs one job at a time, so that one user cannot
 * occupy every worker.
 */
export class WorkerPool {
  readonly #limits: PoolLimits;
  readonly #userMutex = new KeyedMutex();
  readonly #idle: Worker[] = [];
  readonly #waiting: { resolve(worker: Worker): void; reject(error: unknown): void }[] = [];
  #processes = 0;
  /** How many of the processes are still starting. */
  #starting = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(limits: Partial<PoolLimits> = {}) {
    this.#limits = { ...POOL_LIMITS, ...limits };
  }

  /** Runs a job in a worker. Rejects with a `WorkerLimitError` if the job takes too much time or memory. */
  async run<Name extends keyof Jobs>(
    user: AccountId,
    name: Name,
    input: Parameters<Jobs[Name]>[0],
    content: Content = NO_CONTENT,
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    if (this.#userMutex.count(user) >= this.#limits.jobsPerUser)
      throw new PosternError("unavailable", "Too many messages are being opened at once.");
    return this.#userMutex.take(user, async () => {
      const worker = await this.#acquire();
      return worker.run(name, input, content).finally(() => this.#release(worker)) as Promise<never>;
    });
  }

  /** Starts a worker if there is none. */
  warmUp(): void {
    if (this.#processes === 0) this.#start();
  }

  /** Stops all idle workers except `kept` of them. */
  shrink(kept: number): void {
    for (const worker of this.#idle.splice(kept)) {
      worker.stop();
      this.#processes--;
    }
  }

  #acquire(): Worker | Promise<Worker> {
    for (let worker = this.#idle.pop(); worker; worker = this.#idle.pop()) {
      if (worker.alive) return worker;
      this.#processes--;
    }
    return new Promise((resolve, reject) => {
      this.#waiting.push({ resolve, reject });
      this.#grow();
    });
  }

  /** Starts a worker if a waiting job needs one. The oldest waiting job gets the first free worker, new or not. */
  #grow(): void {
    if (this.#waiting.length > this.#starting && this.#processes < this.#limits.processes) this.#start();
  }

  #start(): void {
    this.#processes++;
    this.#starting++;
    Worker.start(this.#limits).then(
      (worker) => {
        this.#starting--;
        this.#release(worker);
      },
      (error: unknown) => {
        this.#starting--;
        this.#processes--;
        this.#waiting.shift()?.reject(error);
        this.#grow();
      },
    );
  }

  #release(worker: Worker): void {
    if (!worker.alive) {
      this.#processes--;
      this.#grow();
      return;
    }
    const next = this.#waiting.shift();
    if (next) next.resolve(worker);
    else this.#idle.push(worker);
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.shrink(1), IDLE_TIMEOUT).unref();
  }
}

/** The pool that the whole process shares, as it shares the CPU cores. It starts no worker until one is needed. */
export const workers = new WorkerPool();
