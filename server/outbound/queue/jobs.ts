import { Socket } from "node:net";
import type { RunnerOptions } from "graphile-worker";
import type { Database } from "../../../db/database.ts";
import { isOutage } from "../../../db/outage.ts";
import { statement } from "../../../db/statement.ts";
import type { Transaction } from "../../../db/transaction.ts";
import { PosternError } from "../../errors.ts";
import type { Logger } from "../../log.ts";
import type { DeliveryKey } from "./types.ts";
import { type QueueAccess, startWorkers, type Workers } from "./workers.ts";

/** Not the library's default, where another application may keep jobs that `removeDead` would delete. */
const SCHEMA = "postern_jobs";

/** Makes the job for a row named `delivery`, in place of any that it has. Retries are ours, so a job runs once. */
export const ADD_JOB = `${SCHEMA}.add_job('deliver',
  json_build_object('account', delivery.account_id, 'id', delivery.id, 'destination', delivery.destination),
  run_at => delivery.due_at, max_attempts => 1, job_key => delivery.id || ' ' || delivery.destination)`;

const ADD_ONE = statement(`
  SELECT FROM outbound_deliveries AS delivery, ${ADD_JOB} AS job
  WHERE (delivery.account_id, delivery.id, delivery.destination) = ($1, $2, $3)`);

export function addJob(transaction: Transaction, { account, id, destination }: DeliveryKey): void {
  transaction.send(ADD_ONE, [account, id, destination]);
}

/** graphile-worker, which is loaded, migrated and connected only when a message needs it. */
export class Jobs {
  /** Called when a job is about to be added. */
  onDemand: () => void = () => {};
  readonly #database: Database;
  readonly #log: Logger;
  #prepared: Promise<void> | undefined;

  constructor(database: Database, log: Logger) {
    this.#database = database;
    this.#log = log;
    database.onFailover(() => {
      this.#prepared = undefined;
    });
  }

  /** Await this before a transaction that adds a job. */
  async prepare(): Promise<void> {
    this.#prepared ??= this.#migrate();
    try {
      await this.#prepared;
    } catch (cause) {
      this.#prepared = undefined;
      if (!isOutage(cause)) throw cause;
      throw new PosternError("unavailable", "The queue is not available. Try again shortly.", { cause });
    }
    this.onDemand();
  }

  async startWorkers(deliver: (key: DeliveryKey) => Promise<void>): Promise<Workers> {
    return startWorkers(await this.#open(), deliver);
  }

  /** A killed node's jobs are replaced at once, but stay locked for four hours. This deletes them afterwards. */
  async removeDead(): Promise<void> {
    if (!this.#prepared) return;
    const { makeWorkerUtils } = await import("graphile-worker");
    await this.#withOptions(async (options) => {
      const queue = await makeWorkerUtils(options);
      await queue.cleanup({ tasks: ["DELETE_PERMAFAILED_JOBS"] });
      await queue.release();
    });
  }

  async #migrate(): Promise<void> {
    const { runMigrations } = await import("graphile-worker");
    await this.#withOptions(runMigrations);
  }

  async #withOptions(work: (options: RunnerOptions) => Promise<void>): Promise<void> {
    const { options, close } = await this.#open();
    await work(options).finally(close);
  }

  /** With a pool of its own, since it keeps one connection to listen on. Workers hold none while they deliver. */
  async #open(): Promise<QueueAccess> {
    const { Logger } = await import("graphile-worker");
    const cut = new AbortController();
    const pgPool = this.#database.createPool({ max: 3, stream: () => new Socket({ signal: cut.signal }) });
    // The library adds listeners that print, unless it finds both of these.
    pgPool.on("error", () => {}).on("connect", () => {});
    // What matters is logged where it is handled.
    const logger = new Logger(() => (_level, text) => this.#log.trace({ text }, "graphile-worker"));
    const options = { pgPool, logger, schema: SCHEMA, noHandleSignals: true, noPreparedStatements: true };
    return { options, cut, close: () => pgPool.end() };
  }
}
