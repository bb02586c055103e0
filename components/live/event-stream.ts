import { SECOND } from "../../server/async/time.ts";
import type { LiveEvent } from "../../server/webmail/types.ts";

export interface StreamListener {
  /** Returns the modseq to resume from. It is called for each new connection. */
  since(): number;
  event(event: LiveEvent): void;
  offline(): void;
}

const FIRST_RETRY_DELAY = SECOND / 2;
const MAX_RETRY_DELAY = 15 * SECOND;

/**
 * Keeps one connection to the server until `signal` aborts. It reconnects by itself, because an EventSource gives up for
 * good on an error status, such as a proxy's while Postern restarts.
 */
export function streamEvents(listener: StreamListener, signal: AbortSignal): void {
  let source: EventSource | undefined;
  let retry: ReturnType<typeof setTimeout> | undefined;
  let failures = 0;

  function disconnect(): void {
    source?.close();
    clearTimeout(retry);
  }

  function fail(): void {
    disconnect();
    // A single failure is routine and the first retry nearly always succeeds, so report only from the second on.
    if (failures > 0 || !navigator.onLine) listener.offline();
    const delay = Math.min(MAX_RETRY_DELAY, FIRST_RETRY_DELAY * 2 ** failures++);
    retry = setTimeout(connect, delay * (0.5 + Math.random() / 2));
  }

  function connect(): void {
    disconnect();
    source = new EventSource(`/api/events?since=${listener.since()}`);
    source.onerror = fail;
    source.onmessage = ({ data }: MessageEvent<string>) => {
      const event = JSON.parse(data) as LiveEvent;
      failures = 0;
      if (event.kind === "signed-out") disconnect();
      listener.event(event);
    };
  }

  // After a change of network or a sleep, a dead connection may report no error, so follow the browser's own events.
  window.addEventListener("online", connect, { signal });
  window.addEventListener("offline", fail, { signal });
  signal.addEventListener("abort", disconnect);
  connect();
}
