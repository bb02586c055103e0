import { EventEmitter, once } from "node:events";
import type { RunnerOptions } from "graphile-worker";
import type { DeliveryKey } from "./types.ts";

const CONCURRENCY = 20;
/** How late a held or deferred message can be. A new one wakes the workers at once. */
const POLL_INTERVAL = 1000;
const TIME_TO_TIDY = 1000;

/** The library's options, with connections that nothing else uses. */
export interface QueueAccess {
  options: RunnerOptions;
  /** Waits for the queries that are under way. When `cut` is aborted, they fail. */
  close(): Promise<void>;
  cut: AbortController;
}

export interface Workers {
  /** The library has given up, and these workers will take no more jobs. */
  readonly broken: boolean;
  /**
   * Waits for the deliveries that are under way, and then gives the library `timeToTidy` milliseconds to remove their
   * jobs. In an outage it could take hours, or for ever. A job that it leaves behind does no harm.
   */
  stop(timeToTidy?: number): Promise<void>;
}

/** `deliver` must not throw. The workers close `access` when they stop. */
export async function startWorkers(
  access: QueueAccess,
  deliver: (key: DeliveryKey) => Promise<void>,
): Promise<Workers> {
  const { run } = await import("graphile-worker");
  const events = new EventEmitter();
  const underWay = new Set<Promise<void>>();
  function track(payload: unknown): Promise<void> {
    const delivery = deliver(payload as DeliveryKey).finally(() => underWay.delete(delivery));
    underWay.add(delivery);
    return delivery;
  }
  const runner = await run({
    ...access.options,
    events,
    concurrency: CONCURRENCY,
    pollInterval: POLL_INTERVAL,
    parsedCronItems: [],
    taskList: { deliver: track },
    preset: {
      worker: {
        // One poll for all the workers, and not one each.
        localQueue: { size: CONCURRENCY + 1 },
        // Unless it batches them, the library neither waits for these queries nor handles their failure.
        completeJobBatchDelay: 0,
        failJobBatchDelay: 0,
      },
    },
  }).catch(async (error: unknown) => {
    await access.close();
    throw error;
  });
  const markBroken = (): void => {
    workers.broken = true;
  };
  events.on("worker:fatalError", markBroken).on("pool:fatalError", markBroken);
  const ended = runner.promise.then(markBroken, markBroken);
  const workers = {
    broken: false,
    async stop(timeToTidy = TIME_TO_TIDY): Promise<void> {
      // It refuses if it has stopped by itself.
      runner.stop().catch(() => {});
      await Promise.all(underWay);
      const timer = setTimeout(() => access.cut.abort(), timeToTidy);
      await Promise.race([ended, once(access.cut.signal, "abort")]);
      await access.close().finally(() => clearTimeout(timer));
    },
  };
  return workers;
}
