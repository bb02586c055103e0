import { setImmediate as nextTurn } from "node:timers/promises";

/** A run that takes longer may be on a connection that has gone silent. The next run then starts without waiting for it. */
const MAX_WAIT = 1000;

export interface BatchLoaderOptions {
  /**
   * For work that updates shared state. Its runs never overlap, however long one takes, and a call that finds none under
   * way starts one at once.
   */
  exclusive?: boolean;
}

/**
 * Lets concurrent callers share runs of `work`. All who call before a run starts are served by that run, which gets their
 * keys together. Nobody is given the result of a run that started before their call, so no result is stale.
 *
 * A run waits for the one before it, and then for one turn of the event loop, so that requests that have already arrived
 * on other sockets can join.
 */
export function batchLoader<Key, Result>(
  work: (keys: Key[]) => Promise<Result>,
  { exclusive = false }: BatchLoaderOptions = {},
): (keys?: readonly Key[]) => Promise<Result> {
  let running: Promise<Result> | undefined;
  let next: { keys: Set<Key>; result: Promise<Result> } | undefined;

  function start(keys: Iterable<Key>): Promise<Result> {
    const result = work([...keys]).finally(() => {
      if (running === result) running = undefined;
    });
    running = result;
    return result;
  }

  async function startLater(keys: Set<Key>): Promise<Result> {
    if (running) await (exclusive ? running.catch(() => {}) : endOrTimeout(running));
    if (!exclusive) await nextTurn();
    next = undefined;
    return start(keys);
  }

  return (keys = []) => {
    if (exclusive && !running && !next) return start(keys);
    if (!next) {
      const wanted = new Set<Key>();
      next = { keys: wanted, result: startLater(wanted) };
    }
    for (const key of keys) next.keys.add(key);
    return next.result;
  };
}

function endOrTimeout(run: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, MAX_WAIT);
    const end = (): void => {
      clearTimeout(timer);
      resolve();
    };
    run.then(end, end);
  });
}
