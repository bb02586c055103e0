import { setTimeout } from "node:timers/promises";

export interface PeriodicTask {
  /** Milliseconds from the end of one run to the start of the next, so runs never overlap. A function is asked each time. */
  interval: number | (() => number);
  /** The wait after a run that failed, if it differs from `interval`. */
  retryInterval?: number;
  /** Waits one interval before the first run, which otherwise starts at once. */
  waitsFirst?: boolean;
  run(): Promise<unknown>;
  /**
   * Called for each failed run, except one that fails because the tasks were stopped. `failures` counts the consecutive
   * failures, so that a task can log only the first of an outage.
   */
  onError(error: unknown, failures: number): void;
}

/** Runs background tasks again and again until `stop`. A task that is waiting does not keep the process alive. */
export class PeriodicTasks {
  readonly #stopping = new AbortController();
  /** Aborted by `wake`, which ends the current waits, and then replaced for the next ones. */
  #waking = new AbortController();
  readonly #loops: Promise<void>[] = [];

  /** Aborts when `stop` is called. A long run should watch it. */
  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  repeat(task: PeriodicTask): void {
    this.#loops.push(this.#loop(task));
  }

  /** Runs every task without waiting for its interval. A task that is running starts again as soon as it ends. */
  wake(): void {
    this.#waking.abort();
    if (!this.signal.aborted) this.#waking = new AbortController();
  }

  /** Waits, and returns true. Returns false as soon as the tasks are stopped. */
  sleep(duration: number): Promise<boolean> {
    return sleepUnless(this.signal, duration);
  }

  /** Resolves when the runs that were under way have ended. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    this.wake();
    await Promise.all(this.#loops);
  }

  async #loop(task: PeriodicTask): Promise<void> {
    const { interval, retryInterval } = task;
    let failures = 0;
    const wait = (woken: AbortSignal): Promise<boolean> => {
      if (failures > 0 && retryInterval !== undefined) return sleepUnless(woken, retryInterval);
      return sleepUnless(woken, typeof interval === "number" ? interval : interval());
    };

    if (task.waitsFirst) await wait(this.#waking.signal);
    while (!this.signal.aborted) {
      // Taken before the run, so that a `wake` during the run is not lost.
      const woken = this.#waking.signal;
      try {
        await task.run();
        failures = 0;
      } catch (error) {
        if (!this.signal.aborted) task.onError(error, ++failures);
      }
      await wait(woken);
    }
  }
}

function sleepUnless(signal: AbortSignal, duration: number): Promise<boolean> {
  return setTimeout(duration, true, { signal, ref: false }).catch(() => false);
}
