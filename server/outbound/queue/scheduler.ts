import { textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { PeriodicTasks } from "../../async/repeat.ts";
import { HOUR } from "../../async/time.ts";
import type { OutboundContext } from "../context.ts";
import { prune } from "./prune.ts";
import type { Slots } from "./slots.ts";
import { type DeliveryKey, deliveryName } from "./types.ts";

const PRUNE_INTERVAL = 6 * HOUR;

/**
 * Orders each destination's oldest delivery before any destination's second, so that one backlog cannot starve the
 * rest.
 */
const DUE = statement<DeliveryKey>(`
  SELECT account_id AS account, id, destination FROM (
    SELECT account_id, id, destination, due_at, row_number() OVER (PARTITION BY destination ORDER BY due_at, id) AS turn
    FROM outbound_deliveries WHERE hold IS NULL AND due_at <= now() AND destination <> ALL($1::text[])) AS due
  WHERE turn <= 100 ORDER BY turn, due_at, id LIMIT 5000`);

/** Makes an attempt, and says whether the delivery was still there to be claimed. It must not throw. */
export type Deliver = (key: DeliveryKey) => Promise<boolean>;

/**
 * Polls the queue, and starts an attempt for each due delivery as far as there are slots. Every node runs a scheduler.
 * It has no state that must survive: the claim on a row decides which node delivers, and unstarted rows stay due.
 */
export class Scheduler {
  readonly #context: OutboundContext;
  readonly #slots: Slots;
  readonly #deliver: Deliver;
  readonly #tasks = new PeriodicTasks();
  readonly #running = new Set<string>();
  /** The deliveries that were due at the last poll, and have no slot yet. */
  #waiting: DeliveryKey[] = [];
  #prunedAt = Number.NEGATIVE_INFINITY;

  constructor(context: OutboundContext, slots: Slots, deliver: Deliver) {
    this.#context = context;
    this.#slots = slots;
    this.#deliver = deliver;
  }

  start(interval: number): void {
    this.#tasks.repeat({
      interval,
      run: () => this.#poll(),
      onError: (err, failures) => {
        if (failures === 1) this.#context.log.warn({ err }, "The queue cannot be worked on, and will be tried again");
      },
    });
  }

  /** Polls the queue without waiting for the interval to end. */
  wake(): void {
    this.#tasks.wake();
  }

  /** Stops starting attempts. `Courier.stop` waits for those that are running. */
  stop(): Promise<void> {
    return this.#tasks.stop();
  }

  async #poll(): Promise<void> {
    this.#waiting = await this.#context.database.query(DUE, [textArray(this.#slots.busyDestinations())]);
    this.#dispatch();
    if (performance.now() - this.#prunedAt < PRUNE_INTERVAL) return;
    this.#prunedAt = performance.now();
    await prune(this.#context);
  }

  #dispatch(): void {
    if (this.#tasks.signal.aborted) return;
    const stillWaiting: DeliveryKey[] = [];
    for (const key of this.#waiting) {
      if (this.#running.has(deliveryName(key))) continue;
      if (this.#slots.take(key.destination)) void this.#attempt(key);
      else stillWaiting.push(key);
    }
    this.#waiting = stillWaiting;
  }

  async #attempt(key: DeliveryKey): Promise<void> {
    this.#running.add(deliveryName(key));
    const wasClaimed = await this.#deliver(key);
    this.#running.delete(deliveryName(key));
    this.#slots.release(key.destination);
    // Poll for more of this destination, but not after a failed claim: that row may still be due, and polling would
    // spin.
    if (wasClaimed && !this.#waiting.some(({ destination }) => destination === key.destination)) this.wake();
    this.#dispatch();
  }
}
