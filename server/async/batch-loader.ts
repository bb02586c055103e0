import { setImmediate as nextTurn } from "node:timers/promises";

/** A run that takes longer may be on a connection that has gone silent, and holds up only its own callers. */
const PATIENCE = 1000;

/**
 * Makes callers share runs of `work`, of which one is under way at a time. Each caller gets the result of a run that
 * started after its call, and was given its keys among others. A run starts once the sockets that are ready have been read.
 */
export function batchLoader<Key, Result>(
  work: (keys: Key[]) => Promise<Result>,
): (keys: readonly Key[]) => Promise<Result> {
  let running: Promise<Result> | undefined;
  let next: { keys: Set<Key>; result: Promise<Result> } | undefined;

  async function run(keys: Set<Key>): Promise<Result> {
    if (running) await endOf(running);
    await nextTurn();
    next = undefined;
    const result = work([...keys]);
    running = result;
    try {
      return await result;
    } finally {
      if (running === result) running = undefined;
    }
  }

  return (keys) => {
    if (!next) {
      const wanted = new Set<Key>();
      next = { keys: wanted, result: run(wanted) };
    }
    for (const key of keys) next.keys.add(key);
    return next.result;
  };
}

function endOf(run: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, PATIENCE);
    const end = (): void => {
      clearTimeout(timer);
      resolve();
    };
    run.then(end, end);
  });
}
