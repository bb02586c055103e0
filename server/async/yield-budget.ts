import { setImmediate as nextTurn } from "node:timers/promises";

/** Milliseconds of work between two yields. Another client's command needs up to four turns of the event loop. */
const BUDGET = 4;

/**
 * Keeps long work from holding up other clients: `if (budget.due) await budget.turn()` inside its loop. A plain `await`
 * is not enough, because a promise that needs no I/O resolves without a turn of the event loop.
 */
export class YieldBudget {
  #since = performance.now();

  /** Whether the work has used up its time. */
  get due(): boolean {
    return performance.now() - this.#since >= BUDGET;
  }

  /** Gives the event loop a turn, and renews the budget. */
  async turn(): Promise<void> {
    await nextTurn();
    this.#since = performance.now();
  }
}
