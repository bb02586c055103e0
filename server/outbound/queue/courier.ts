import { setMaxListeners } from "node:events";
import { setTimeout } from "node:timers/promises";
import pLimit from "p-limit";
import { KeyedMutex } from "../../async/keyed-mutex.ts";
import { isPosternError } from "../../base/errors.ts";
import { queuedContent } from "../../delivery/queued-content.ts";
import { LOCAL } from "../checks.ts";
import type { OutboundContext } from "../context.ts";
import { mustStop } from "../holds/account-hold.ts";
import type { Transport } from "../remote/transport.ts";
import { cancelIfWithdrawn } from "../scheduled.ts";
import { claimDelivery, RENEWAL_INTERVAL, renewLeases } from "./claim.ts";
import { deliverLocally } from "./local-delivery.ts";
import { record } from "./record.ts";
import { attemptResult, type ClaimedDelivery, type DeliveryKey, deliveryName, type RecipientResult } from "./types.ts";

/** How long attempts may go on once the server is told to stop. */
const GRACE = 5000;
const RECORD_RETRY = 500;
/** Limits the queue's transactions, so that hundreds of attempts that start or end together cannot exhaust the pool. */
const TRANSACTIONS_AT_ONCE = 3;

/** Runs delivery attempts. Each claims a delivery, files or sends the message, and records the results. */
export class Courier {
  /** Results per recipient since this process started. */
  readonly counts = { delivered: 0, deferred: 0, failed: 0 };
  readonly #context: OutboundContext;
  readonly #transport: Transport | null;
  readonly #active = new Map<string, Promise<boolean>>();
  readonly #leases = new Set<ClaimedDelivery>();
  readonly #byMessage = new KeyedMutex();
  readonly #transactionLimit = pLimit(TRANSACTIONS_AT_ONCE);
  readonly #interrupt = new AbortController();
  #renewal: NodeJS.Timeout | undefined;
  #stopping = false;

  /** `transport` is null in the sandbox, where no mail leaves the machine. */
  constructor(context: OutboundContext, transport: Transport | null) {
    this.#context = context;
    this.#transport = transport;
    setMaxListeners(0, this.#interrupt.signal);
  }

  /**
   * Runs one attempt, and returns whether it was made and recorded. It never throws: an unfinished delivery becomes due
   * again when its lease expires. `claim` is given for a delivery that was inserted with a lease.
   */
  deliver(key: DeliveryKey, claim?: string): Promise<boolean> {
    const name = deliveryName(key);
    // An outage can let the lease expire while the attempt is still running here, so the delivery may be offered again.
    if (this.#active.has(name) || (this.#stopping && !claim)) return Promise.resolve(false);
    const attempt = this.#run(key, claim)
      .catch((err: unknown) => {
        this.#context.log.warn({ err, id: key.id }, "A delivery broke off, and will be repeated");
        return false;
      })
      .finally(() => this.#active.delete(name));
    this.#active.set(name, attempt);
    return attempt;
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    const timer = globalThis.setTimeout(() => this.#interrupt.abort(), GRACE);
    await Promise.all(this.#active.values());
    clearTimeout(timer);
  }

  async #run(key: DeliveryKey, claim: string | undefined): Promise<boolean> {
    const { database, log } = this.#context;
    const claimed = await this.#transact(key, async () => {
      if (claim !== undefined) return claimDelivery(this.#context, key, claim);
      if (this.#stopping) return null;
      await cancelIfWithdrawn(this.#context, key);
      return claimDelivery(this.#context, key);
    });
    if (!claimed) return false;
    this.#leases.add(claimed);
    this.#renewal ??= setInterval(() => renewLeases(database, [...this.#leases]).catch(() => {}), RENEWAL_INTERVAL);
    try {
      const results = await this.#record(claimed, await this.#attempt(claimed), claim === undefined);
      for (const { position, state, status, host } of results) {
        this.counts[state]++;
        log.info({ id: key.id, recipient: position, state, status, host }, "Tried to deliver a message");
      }
      return true;
    } finally {
      this.#leases.delete(claimed);
      if (this.#leases.size === 0) {
        clearInterval(this.#renewal);
        this.#renewal = undefined;
      }
    }
  }

  /**
   * Runs database work within the limit. Each message has only one transaction waiting at a time, so that a message to
   * hundreds of domains does not delay the next. Local delivery skips the limit, and never waits behind remote mail.
   */
  #transact<Value>({ id, destination }: DeliveryKey, work: () => Promise<Value>): Promise<Value> {
    return destination === LOCAL ? work() : this.#byMessage.take(id, () => this.#transactionLimit(work));
  }

  async #attempt(claimed: ClaimedDelivery): Promise<RecipientResult[]> {
    const content = queuedContent(this.#context.database, claimed, claimed.size);
    try {
      const { results, remote } = await deliverLocally(this.#context, claimed, content);
      if (!this.#transport) {
        return [...results, ...remote.map((to) => ({ ...to, ...attemptResult("5.7.1", "No mail leaves a sandbox.") }))];
      }
      const parcel = { ...claimed, content, signal: this.#interrupt.signal, mustStop: () => this.#mustStop(claimed) };
      return [...results, ...(await this.#transport.deliver(parcel, remote))];
    } catch (err) {
      if (isPosternError(err, "unavailable")) throw err;
      // Count this as an attempt, so that a message which always causes the error backs off and is bounced in the end.
      this.#context.log.error({ err, id: claimed.id }, "A delivery failed unexpectedly");
      return claimed.recipients.map((to) => ({
        ...to,
        ...attemptResult("4.3.0", "This server had an internal error."),
      }));
    }
  }

  /** If the check fails, the attempt goes on: nobody can have put mail on hold while the database is down. */
  #mustStop(claimed: ClaimedDelivery): Promise<boolean> {
    return this.#transact(claimed, () => mustStop(this.#context.database, claimed)).catch(() => false);
  }

  /**
   * Records an attempt's results. With `waitsOutOutage` it retries until the database is back, because forgetting that
   * another server took the message would send it twice. That is off while a submitting client is waiting.
   */
  async #record(
    claimed: ClaimedDelivery,
    results: readonly RecipientResult[],
    waitsOutOutage: boolean,
  ): Promise<RecipientResult[]> {
    const { signal } = this.#interrupt;
    // Read this once. A shutdown that begins while the results wait to be recorded has not interrupted the attempt.
    const isAborted = signal.aborted;
    // Mail that was put on hold during the attempt is neither reported as delayed nor given up.
    const isStopped = results.some(({ state }) => state === "deferred") && (await this.#mustStop(claimed));
    const attempt = { results, interrupted: isAborted || isStopped };
    for (;;) {
      try {
        return await this.#transact(claimed, () => record(this.#context, claimed, attempt));
      } catch (error) {
        if (!waitsOutOutage || signal.aborted || !isPosternError(error, "unavailable")) throw error;
        await setTimeout(RECORD_RETRY);
      }
    }
  }
}
