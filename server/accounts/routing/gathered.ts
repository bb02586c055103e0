/** A run that takes longer may be on a connection that has gone silent, and holds up only its own callers. */
const PATIENCE = 1000;

/**
 * Makes callers share runs of `read`, of which one is under way at a time. Each caller gets the result of a run that
 * started after its call, and was given its keys among others.
 */
export function gathered<Result>(
  read: (keys: string[]) => Promise<Result>,
): (keys: readonly string[]) => Promise<Result> {
  let running: Promise<Result> | undefined;
  let next: { keys: Set<string>; result: Promise<Result> } | undefined;

  const start = (keys: Iterable<string>): Promise<Result> => {
    const result = read([...keys]);
    const end = (): void => {
      if (running === result) running = undefined;
    };
    running = result;
    result.then(end, end);
    return result;
  };

  return (keys) => {
    if (!next) {
      if (!running) return start(keys);
      const wanted = new Set<string>();
      const follow = (): Promise<Result> => {
        next = undefined;
        return start(wanted);
      };
      next = { keys: wanted, result: endOf(running).then(follow) };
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
