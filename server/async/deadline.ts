/** Returns whether `work` finishes in time. If the time runs out, the work is not cancelled. */
export async function finishesWithin(milliseconds: number, work: unknown): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, milliseconds, false);
  });
  try {
    return await Promise.race([Promise.resolve(work).then(() => true), late]);
  } finally {
    clearTimeout(timer);
  }
}

/**
 * Wraps a read that may hang, such as a query during an outage. Each caller waits only as long as it says, and gets null
 * after that. Callers share the read that is under way, so reads never pile up behind one that hangs.
 */
export function sharedRead<Value>(read: () => Promise<Value>): (milliseconds: number) => Promise<Value | null> {
  let running: Promise<Value> | undefined;
  return async (milliseconds) => {
    running ??= read().finally(() => {
      running = undefined;
    });
    const joined = running;
    return (await finishesWithin(milliseconds, joined)) ? joined : null;
  };
}
