import { setTimeout as sleep } from "node:timers/promises";
import type { EventOptions } from "../api.ts";
import type { Context } from "../context.ts";
import type { LiveEvent } from "../types.ts";
import { Feed } from "./feed.ts";

/** Under the 30 to 60 seconds after which proxies drop a silent response. */
export const HEARTBEAT_INTERVAL = 20_000;
/** The least time between events. A lone change goes out at once, and a burst as a few events. */
const COALESCING_INTERVAL = 100;

/** Holds no database connection and no queue: a slow reader just gets one larger event later. */
export async function* events(
  context: Context,
  options: EventOptions,
  closing: AbortSignal,
  heartbeatInterval: number,
): AsyncGenerator<LiveEvent | "heartbeat"> {
  const feed = new Feed(context, options.since);
  const signals = [options.signal, closing];

  let resolveWoken = (): void => {};
  const wake = (): void => resolveWoken();

  const stops = [context.store.watch(wake), options.watchSession(wake)];
  const heartbeat = setInterval(wake, heartbeatInterval);
  for (const signal of signals) signal.addEventListener("abort", wake);
  try {
    while (!signals.some((signal) => signal.aborted)) {
      // Armed before reading, so that a change during the read is not slept through.
      const woken = new Promise<void>((resolve) => {
        resolveWoken = resolve;
      });
      if (!(await options.isSignedIn())) {
        yield { kind: "signed-out" };
        return;
      }
      yield (await feed.next()) ?? "heartbeat";
      await Promise.all([woken, sleep(COALESCING_INTERVAL)]);
    }
  } finally {
    clearInterval(heartbeat);
    for (const stop of stops) stop();
    for (const signal of signals) signal.removeEventListener("abort", wake);
  }
}
