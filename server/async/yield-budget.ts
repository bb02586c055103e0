import { setImmediate as nextTurn } from "node:timers/promises";

/** Milliseconds of work after which others get a turn. A command of theirs takes up to four turns. */
const TURN = 4;

/**
 * Shares the process during long work. Awaiting what needs no I/O never reaches the event loop, so a loop of such awaits
 * holds up every other client just as a synchronous one does.
 */
export class YieldBudget {
  #since = performance.now();

  get due(): boolean {
    return performance.now() - this.#since >= TURN;
  }

  async turn(): Promise<void> {
    await nextTurn();
    this.#since = performance.now();
  }
}
