import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../async/time.ts";
import type { MailContext } from "../../mail/context.ts";
import type { AccountId } from "../../store/types.ts";
import type { EventOptions } from "../api.ts";
import type { LiveEvent } from "../types.ts";
import { EventCursor } from "./feed.ts";

/** Under the 30 to 60 seconds after which proxies drop a silent response. */
export const HEARTBEAT_INTERVAL = 20 * SECOND;
/** The minimum time between events. A single change goes out at once, and a burst as a few events. */
const COALESCING_INTERVAL = 100;

/**
 * Streams an account's live events. It holds no database connection and no queue: a slow reader gets one larger event
 * later.
 */
export async function* events(
  context: MailContext,
  options: EventOptions,
  closing: AbortSignal,
  heartbeatInterval: number,
): AsyncGenerator<LiveEvent | "heartbeat"> {
  const cursor = new EventCursor(context, options.since);
  const signals = [options.signal, closing];

  let resolveWoken = (): void => {};
  const wake = (): void => resolveWoken();

  const stops = [context.store.watch(wake), options.watchSession(wake)];
  // Heartbeats follow only the timer. Sending one on every wake-up would tell a guest when the owner's private mail
  // changes.
  let isHeartbeatDue = false;
  const heartbeat = setInterval(() => {
    isHeartbeatDue = true;
    wake();
  }, heartbeatInterval);

  const watchedOwners = new Map<AccountId, () => void>();
  function watchOwners(owners: readonly AccountId[]): void {
    for (const [owner, stop] of watchedOwners) {
      if (owners.includes(owner)) continue;
      stop();
      watchedOwners.delete(owner);
    }
    for (const owner of owners.filter((id) => !watchedOwners.has(id))) {
      watchedOwners.set(owner, context.store.visit(owner).watch(wake));
      // This owner's mail was read before the watch began, so read again in case it changed in between.
      wake();
    }
  }

  for (const signal of signals) signal.addEventListener("abort", wake);
  try {
    while (!signals.some((signal) => signal.aborted)) {
      // The promise is created before reading, so that a change during the read is not missed.
      const woken = new Promise<void>((resolve) => {
        resolveWoken = resolve;
      });
      if (!(await options.isSignedIn())) {
        yield { kind: "signed-out" };
        return;
      }
      const event = await cursor.next();
      watchOwners(cursor.owners);
      if (event !== null || isHeartbeatDue) {
        isHeartbeatDue = false;
        yield event ?? "heartbeat";
      }
      await Promise.all([woken, sleep(COALESCING_INTERVAL)]);
    }
  } finally {
    clearInterval(heartbeat);
    for (const stop of [...stops, ...watchedOwners.values()]) stop();
    for (const signal of signals) signal.removeEventListener("abort", wake);
  }
}
