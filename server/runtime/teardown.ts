import { finishesWithin } from "../async/deadline.ts";
import type { Logger } from "../logging/logger.ts";

type TeardownStep = () => Promise<void> | void;

/** The time limit for one step. It is longer than the protocols give their clients to finish. */
const STEP_TIMEOUT = 15_000;

/** Undoes a start in reverse order, however far it got. A step that fails or hangs does not keep the rest from running. */
export class Teardown {
  readonly #steps: { step: TeardownStep; patient: boolean }[] = [];
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Adds a step. A `patient` step has no timeout. */
  defer(step: TeardownStep, { patient = false }: { patient?: boolean } = {}): void {
    this.#steps.push({ step, patient });
  }

  async run(): Promise<void> {
    for (const { step, patient } of this.#steps.splice(0).reverse()) {
      try {
        if (patient) await step();
        else if (!(await finishesWithin(STEP_TIMEOUT, step()))) this.#log.warn("A step of the shutdown took too long");
      } catch (err) {
        this.#log.error({ err }, "A step of the shutdown failed");
      }
    }
  }
}
