import { streamEvents } from "../live/event-stream.ts";
import { leaveForSignIn, readOverview } from "../mail/server.ts";

/**
 * Leaves the page when its session ends. Only a tab in view holds a connection, so many tabs do not use up the browser's;
 * a hidden one finds out when it is shown.
 */
export function watchSession(modSeq: number, signal: AbortSignal): void {
  let heard = modSeq;
  let stream = new AbortController();

  function follow(): void {
    stream.abort();
    if (document.hidden || signal.aborted) return;
    stream = new AbortController();
    streamEvents(
      {
        since: () => heard,
        event(event): void {
          if (event.kind === "signed-out") leaveForSignIn();
          else heard = event.modSeq;
        },
        // An EventSource does not say why it failed. This read leaves the page if the session has ended.
        offline: () => void readOverview(),
      },
      stream.signal,
    );
  }

  document.addEventListener("visibilitychange", follow, { signal });
  signal.addEventListener("abort", follow);
  follow();
}
