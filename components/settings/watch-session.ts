import { streamEvents } from "../live/event-stream.ts";
import { leaveForSignIn, readOverview } from "../mail/server.ts";

/**
 * Goes to the sign-in page when the session ends. Only a visible tab holds an event stream, because browsers allow few
 * connections to a host. A hidden tab finds out when it is shown again.
 */
export function watchSession(modSeq: number, signal: AbortSignal): void {
  let lastModSeq = modSeq;
  let stream = new AbortController();

  function follow(): void {
    stream.abort();
    if (document.hidden || signal.aborted) return;
    stream = new AbortController();
    streamEvents(
      {
        since: () => lastModSeq,
        event(event): void {
          if (event.kind === "signed-out") leaveForSignIn();
          else lastModSeq = event.modSeq;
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
