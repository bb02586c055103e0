import { LOCAL } from "../checks.ts";
import type { DeliveryKey } from "./types.ts";

/** A quarter of the workers. */
export const ATTEMPTS_PER_DOMAIN = 5;
/** One that finds no place stays overdue in the database, and so is offered again. */
const MAX_WAITING = 10_000;

interface Lane {
  running: number;
  /** By message, in the order of arrival. */
  waiting: Map<number, DeliveryKey>;
}

/**
 * Keeps a slow domain from occupying every worker. A delivery to a busy domain gives its worker back at once, and is made
 * by the next worker that finishes with that domain.
 */
export class Lanes {
  readonly #attempt: (key: DeliveryKey) => Promise<void>;
  readonly #lanes = new Map<string, Lane>();

  /** `attempt` must not throw. */
  constructor(attempt: (key: DeliveryKey) => Promise<void>) {
    this.#attempt = attempt;
  }

  async deliver(key: DeliveryKey): Promise<void> {
    if (key.destination === LOCAL) return this.#attempt(key);
    const lane: Lane = this.#lanes.get(key.destination) ?? { running: 0, waiting: new Map() };
    this.#lanes.set(key.destination, lane);
    if (lane.waiting.size < MAX_WAITING) lane.waiting.set(key.id, key);
    if (lane.running >= ATTEMPTS_PER_DOMAIN) return;
    lane.running++;
    for (const [id, next] of lane.waiting) {
      lane.waiting.delete(id);
      await this.#attempt(next);
    }
    if (--lane.running === 0) this.#lanes.delete(key.destination);
  }
}
