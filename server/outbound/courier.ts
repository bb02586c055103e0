import { setMaxListeners } from "node:events";
import { setTimeout } from "node:timers/promises";
import { isPosternError } from "../errors.ts";
import type { Context } from "./context.ts";
import { cancelIfWithdrawn } from "./hold.ts";
import { deliverLocally } from "./local.ts";
import { claimDelivery, RENEWAL_INTERVAL, renewLease } from "./queue/claim.ts";
import { queuedContent } from "./queue/content.ts";
import { record } from "./queue/record.ts";
import { type Claimed, type DeliveryKey, type Result, verdict } from "./queue/types.ts";
import type { Transport } from "./remote/transport.ts";

/** How long attempts may go on once the server is told to stop. */
const GRACE = 5000;
const RECORD_RETRY = 500;

/** Makes attempts: claims a delivery, files or sends it, and records what happened. */
export class Courier {
  /** Recipients' results since the start. */
  readonly counts = { delivered: 0, deferred: 0, failed: 0 };
  readonly #context: Context;
  readonly #transport: Transport | null;
  readonly #active = new Map<string, Promise<void>>();
  readonly #interrupt = new AbortController();
  #stopping = false;

  /** Without a transport nothing leaves the machine. */
  constructor(context: Context, transport: Transport | null) {
    this.#context = context;
    this.#transport = transport;
    setMaxListeners(0, this.#interrupt.signal);
  }

  /** Never throws: whatever is left undone falls due again when its lease ends. */
  deliver(key: DeliveryKey, claim?: string): Promise<void> {
    const name = `${key.id} ${key.destination}`;
    // An outage can end the lease of an attempt that is still running here.
    if (this.#active.has(name) || (this.#stopping && !claim)) return Promise.resolve();
    const attempt = this.#run(key, claim)
      .catch((err: unknown) =>
        this.#context.log.warn({ err, id: key.id }, "A delivery broke off, and will be repeated"),
      )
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

  async #run(key: DeliveryKey, claim: string | undefined): Promise<void> {
    const { connection, log } = this.#context;
    if (claim === undefined) await cancelIfWithdrawn(this.#context, key);
    const claimed = await claimDelivery(this.#context, key, claim);
    if (!claimed) return;
    const renewal = setInterval(() => renewLease(connection, claimed).catch(() => {}), RENEWAL_INTERVAL);
    try {
      const results = await this.#record(claimed, await this.#attempt(claimed), claim === undefined);
      for (const { position, state, status, host } of results) {
        this.counts[state]++;
        log.info({ id: key.id, recipient: position, state, status, host }, "Tried to deliver a message");
      }
    } finally {
      clearInterval(renewal);
    }
  }

  async #attempt(claimed: Claimed): Promise<Result[]> {
    const content = queuedContent(this.#context.connection, claimed, claimed.size);
    try {
      const { results, remote } = await deliverLocally(this.#context, claimed, content);
      if (!this.#transport) {
        return [...results, ...remote.map((to) => ({ ...to, ...verdict("5.7.1", "No mail leaves a sandbox.") }))];
      }
      const parcel = { ...claimed, content, signal: this.#interrupt.signal };
      return [...results, ...(await this.#transport.deliver(parcel, remote))];
    } catch (err) {
      if (isPosternError(err, "unavailable")) throw err;
      // Counted as an attempt, so that a message which always breaks this backs off and is bounced in the end.
      this.#context.log.error({ err, id: claimed.id }, "A delivery failed unexpectedly");
      return claimed.recipients.map((to) => ({ ...to, ...verdict("4.3.0", "This server had an internal error.") }));
    }
  }

  /** A job outlasts an outage, since forgetting that another server took the message would send it twice. */
  async #record(claimed: Claimed, results: readonly Result[], isPatient: boolean): Promise<Result[]> {
    const { signal } = this.#interrupt;
    for (;;) {
      try {
        return await record(this.#context, claimed, { results, interrupted: signal.aborted });
      } catch (error) {
        if (!isPatient || signal.aborted || !isPosternError(error, "unavailable")) throw error;
        await setTimeout(RECORD_RETRY);
      }
    }
  }
}
