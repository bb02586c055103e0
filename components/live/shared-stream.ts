import { SECOND } from "../../server/async/time.ts";
import type { LiveEvent } from "../../server/webmail/types.ts";
import { streamEvents } from "./event-stream.ts";

export interface SharedListener {
  /** Returns the modseq of the last event that this tab received. */
  since(): number;
  /** Called for each event. `leading` is true only in the tab that holds the connection. */
  event(event: LiveEvent, leading: boolean): void;
  /** Reports the state of the connection. A tab whose own modseq is lower than `modSeq` has missed events. */
  status(online: boolean, modSeq: number): void;
}

type TabMessage =
  { kind: "event"; event: LiveEvent } | { kind: "status"; online: boolean; modSeq: number } | { kind: "ask-status" };

const LEADER_TIMEOUT = 5 * SECOND;

/**
 * Shares one event stream between an account's tabs, because browsers allow only six connections to a host. The tab
 * that holds a Web Lock is the leader: it connects, and broadcasts each event to the others. When the leader closes, or
 * a phone freezes it, another tab takes over from its own modseq.
 */
export function shareEvents(storageId: string, listener: SharedListener, signal: AbortSignal): void {
  const name = `postern-events-${storageId}`;
  const channel = new BroadcastChannel(name);
  let leading = false;
  let online = true;
  let leadership = new AbortController();
  let leaderTimeout: ReturnType<typeof setTimeout> | undefined;

  function broadcast(message: TabMessage): void {
    channel.postMessage(message);
  }

  function lead(term: AbortSignal): void {
    leading = true;
    const event = (received: LiveEvent): void => {
      online = true;
      broadcast({ kind: "event", event: received });
      listener.event(received, true);
    };
    const offline = (): void => {
      online = false;
      broadcast({ kind: "status", online, modSeq: listener.since() });
      listener.status(online, listener.since());
    };
    streamEvents({ since: listener.since, event, offline }, term);
  }

  function requestLeadership(steal: boolean): void {
    leadership.abort();
    leadership = new AbortController();
    leading = false;
    const term = leadership.signal;
    const hold = async (): Promise<void> => {
      if (term.aborted) return;
      lead(term);
      await new Promise((release) => term.addEventListener("abort", release));
    };
    // The request rejects when another tab steals the lock, and when this tab aborts it.
    navigator.locks.request(name, steal ? { steal } : { signal: term }, hold).catch((error: Error) => {
      if (term.aborted) return;
      if (error.name === "AbortError") requestLeadership(false);
      else lead(term);
    });
  }

  function checkOnLeader(): void {
    clearTimeout(leaderTimeout);
    if (leading) return;
    broadcast({ kind: "ask-status" });
    leaderTimeout = setTimeout(() => !leading && !document.hidden && requestLeadership(true), LEADER_TIMEOUT);
  }

  channel.onmessage = ({ data }: MessageEvent<TabMessage>) => {
    if (data.kind === "ask-status") {
      if (leading) broadcast({ kind: "status", online, modSeq: listener.since() });
      return;
    }
    clearTimeout(leaderTimeout);
    if (data.kind === "event") listener.event(data.event, false);
    else listener.status(data.online, data.modSeq);
  };
  signal.addEventListener("abort", () => {
    clearTimeout(leaderTimeout);
    leadership.abort();
    channel.close();
  });

  // Web Locks need a secure context. Without them each tab connects.
  if (navigator.locks === undefined) {
    lead(leadership.signal);
    return;
  }
  requestLeadership(false);
  checkOnLeader();
  document.addEventListener("visibilitychange", checkOnLeader, { signal });
}
