import type { Result } from "./result.ts";

/** Keeps one piece of server data up to date, with at most one request in flight. */
export interface Loader {
  /** Loads at once, and discards the response to any earlier request. */
  now(): Promise<void>;
  /**
   * Loads after the request in flight has finished and a short delay has passed. Unlike `now`, it aborts nothing, so
   * data still arrives during a steady stream of changes.
   */
  soon(): void;
}

const RELOAD_DELAY = 200;

/**
 * Creates a loader. `read` returns null when there is nothing to load, and may return a cached result directly. A
 * cached result reaches `receive` before the next paint but never synchronously, because the store's other listeners
 * must first see the change that caused the load.
 */
export function createLoader<Value>(
  read: (signal: AbortSignal) => Promise<Result<Value>> | Result<Value> | null,
  receive: (result: Result<Value>) => void,
): Loader {
  let current: AbortController | null = null;
  let stale = false;

  async function load(): Promise<void> {
    current?.abort();
    const request = new AbortController();
    current = request;
    stale = false;
    const result = await read(request.signal);
    if (current !== request) return;
    if (result !== null) receive(result);
    setTimeout(() => {
      if (current !== request) return;
      current = null;
      if (stale) void load();
    }, RELOAD_DELAY);
  }

  return {
    now: load,
    soon() {
      if (current === null) void load();
      else stale = true;
    },
  };
}
