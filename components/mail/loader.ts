import type { Result } from "./result.ts";

/** Keeps one thing up to date, with at most one request in flight. */
export interface Loader {
  /** Reads afresh, and drops the answer to any earlier request. */
  now(): Promise<void>;
  /** Reads afresh after the request in flight and a short rest, so that a stream of changes cannot starve it. */
  soon(): void;
}

const REST_MILLISECONDS = 200;

/**
 * `read` returns null when there is nothing to load. What it has at hand is received before the next paint, but never
 * within the call: the store's other listeners have yet to hear of the change that asked for it.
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
    }, REST_MILLISECONDS);
  }

  return {
    now: load,
    soon() {
      if (current === null) void load();
      else stale = true;
    },
  };
}
