import { setTimeout } from "node:timers/promises";
import { statement } from "../../../db/statement.ts";
import type { Context } from "../context.ts";
import { ADD_JOB } from "./jobs.ts";
import { prune } from "./prune.ts";
import type { DeliveryKey } from "./types.ts";
import type { Workers } from "./workers.ts";

const LINGER = 60_000;
const PRUNE_INTERVAL = 6 * 3600_000;

const OUTLOOK = statement<{ overdue: boolean }>(`
  SELECT due_at < now() - interval '2 seconds' AS overdue FROM outbound_deliveries
  WHERE due_at < now() + interval '15 seconds' AND (claim IS NULL OR due_at < now()) ORDER BY due_at LIMIT 1`);

/** A backlog is overdue too, so a row is offered again only after a minute. */
const OFFER = statement(`
  WITH delivery AS (
    UPDATE outbound_deliveries SET offered_at = now() WHERE (account_id, id, destination) IN (
      SELECT account_id, id, destination FROM outbound_deliveries
      WHERE due_at < now() - interval '2 seconds' AND (offered_at IS NULL OR offered_at < now() - interval '1 minute')
      ORDER BY due_at LIMIT 500 FOR UPDATE SKIP LOCKED)
    RETURNING *)
  SELECT FROM delivery, ${ADD_JOB} AS job`);

/**
 * Keeps workers running while something is about to fall due, and makes a job again for every delivery that is overdue,
 * whatever became of its first: a killed node, an outage or a restored backup. Every node runs one.
 */
export class Scheduler {
  readonly #context: Context;
  readonly #deliver: (key: DeliveryKey) => Promise<void>;
  readonly #retiring = new Set<Promise<void>>();
  #workers: Workers | undefined;
  #wanted = Number.NEGATIVE_INFINITY;
  #pruned = Number.NEGATIVE_INFINITY;
  #rest = new AbortController();
  #loop: Promise<void> | undefined;
  #stopped = false;

  constructor(context: Context, deliver: (key: DeliveryKey) => Promise<void>) {
    this.#context = context;
    this.#deliver = deliver;
  }

  start(interval: number): void {
    this.#context.jobs.onDemand = (): void => {
      this.#wanted = performance.now();
      if (!this.#workers) this.#rest.abort();
    };
    this.#loop = this.#run(interval);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#rest.abort();
    await this.#loop;
    this.#retire();
    await Promise.all(this.#retiring);
  }

  async #run(interval: number): Promise<void> {
    let isFailing = false;
    while (!this.#stopped) {
      this.#rest = new AbortController();
      try {
        await this.#look();
        isFailing = false;
      } catch (err) {
        if (!isFailing) this.#context.log.warn({ err }, "The queue cannot be worked on, and will be tried again");
        isFailing = true;
        // After an outage the library may wait for minutes. New workers do not.
        this.#retire();
        if (!this.#stopped) this.#rest = new AbortController();
      }
      await setTimeout(interval, undefined, { signal: this.#rest.signal }).catch(() => {});
    }
  }

  async #look(): Promise<void> {
    const { connection, jobs } = this.#context;
    const [next] = await connection.query(OUTLOOK);
    if (next) await jobs.prepare();
    const isWanted = performance.now() - this.#wanted < LINGER;
    if (!isWanted || this.#workers?.broken) this.#retire();
    if (isWanted && !this.#stopped) this.#workers ??= await jobs.startWorkers(this.#deliver);
    if (next?.overdue) await connection.query(OFFER);
    if (performance.now() - this.#pruned < PRUNE_INTERVAL) return;
    this.#pruned = performance.now();
    await prune(this.#context);
  }

  /** Deliveries that are under way run to their end. */
  #retire(): void {
    if (!this.#workers) return;
    const stopping = this.#workers
      .stop()
      .catch((err: unknown) => this.#context.log.warn({ err }, "The queue's workers did not stop cleanly"))
      .finally(() => this.#retiring.delete(stopping));
    this.#retiring.add(stopping);
    this.#workers = undefined;
  }
}
