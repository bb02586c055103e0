/** Makes concurrent callers share runs of `work`. Each waits for a run that started after its call. */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  let running: Promise<void> | undefined;
  let queued: Promise<void> | undefined;

  const call = (): Promise<void> => {
    if (!running) {
      running = work().finally(() => {
        running = undefined;
      });
      return running;
    }
    const again = (): Promise<void> => {
      queued = undefined;
      return call();
    };
    queued ??= running.then(again, again);
    return queued;
  };
  return call;
}
