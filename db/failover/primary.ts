import { EventEmitter } from "node:events";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import type { ConnectionSettings } from "../database.ts";
import { Probe, type ReplicationState, readReplicationState } from "./replication-state.ts";

export interface ProbeTiming {
  /** How often each host is probed, in milliseconds. */
  interval: number;
  /** How long the primary may fail to answer before every connection to it is closed, in milliseconds. */
  timeout: number;
}

interface Events {
  /** Another server has become the primary. It may lack the last commits of the previous one. */
  replaced: [];
  /** The current primary has become unusable. */
  lost: [reason: string];
}

/**
 * Tracks an external database's primary, whether its address moves to another server or another of several hosts is
 * promoted. All connections lead to the same timeline of the database, and never back to a replaced primary.
 */
export class Primary extends EventEmitter<Events> {
  readonly #hosts: readonly ConnectionSettings[];
  readonly #sockets = new Set<Socket>();
  readonly #closing = new AbortController();
  #host: ConnectionSettings;
  #state: ReplicationState;
  /** Why the current host was unusable at the last probe, or null if it was fine. */
  #problem: string | null = null;

  constructor(hosts: readonly ConnectionSettings[], host: ConnectionSettings, state: ReplicationState) {
    super();
    this.#hosts = hosts;
    this.#host = host;
    this.#state = state;
  }

  /** Settings for a new connection, which will be closed if its host stops answering or is replaced. */
  get settings(): ConnectionSettings {
    return { ...this.#host, stream: () => this.track(new Socket()) };
  }

  /**
   * Registers a socket that the caller has made, so that it too is closed if its host stops answering or is replaced.
   */
  track(socket: Socket): Socket {
    this.#sockets.add(socket);
    return socket.once("close", () => this.#sockets.delete(socket));
  }

  /**
   * Throws if a new connection has not reached the primary. This catches an address that has moved since the last
   * probe.
   */
  async admit(client: pg.ClientBase): Promise<void> {
    const problem = this.#consider(this.#host, await readReplicationState(client, this.#revealsTimeline));
    if (problem) throw cutOff(problem);
  }

  watch(timing: ProbeTiming = { interval: 1000, timeout: 10_000 }): void {
    for (const host of this.#hosts) void this.#watch(host, timing);
  }

  close(): void {
    this.#closing.abort();
  }

  /** Whether the server reveals its cluster id and timeline. Some hosted services do not. */
  get #revealsTimeline(): boolean {
    return this.#state.cluster !== "";
  }

  async #watch(host: ConnectionSettings, { interval, timeout }: ProbeTiming): Promise<void> {
    const { signal } = this.#closing;
    const probe = new Probe(host);
    signal.addEventListener("abort", () => probe.close());
    while (await sleep(interval, true, { signal }).catch(() => false)) {
      const answer = await probe.ask(this.#revealsTimeline, timeout);
      if (signal.aborted) return;
      const problem = typeof answer === "string" ? PROBLEMS[answer] : this.#consider(host, answer);
      if (host !== this.#host) continue;
      // Otherwise a query would wait until TCP gives up, and all the writes of its account would queue behind it.
      if (answer === "silent") this.#cut(PROBLEMS.silent);
      if (problem && problem !== this.#problem) this.emit("lost", problem);
      this.#problem = problem;
    }
  }

  /** Switches to `host` if its state shows that it has taken over. Returns why that server cannot be used, or null. */
  #consider(host: ConnectionSettings, seen: ReplicationState): string | null {
    const { cluster, timeline } = this.#state;
    const isSameCluster = seen.cluster === cluster;
    if (seen.standby) return PROBLEMS.standby;
    if (isSameCluster && seen.timeline < timeline) return PROBLEMS.former;
    const hasTakenOver =
      host === this.#host
        ? !isSameCluster || seen.timeline > timeline
        : isSameCluster && (seen.timeline > timeline || this.#problem !== null);
    if (!hasTakenOver) return null;
    this.#host = host;
    this.#state = seen;
    this.#problem = null;
    this.#cut(PROBLEMS.former);
    this.emit("replaced");
    return null;
  }

  #cut(reason: string): void {
    for (const socket of this.#sockets) socket.destroy(cutOff(reason));
  }
}

const PROBLEMS = {
  silent: "The database does not answer",
  refused: "The database refuses connections",
  standby: "The database's address leads to a read-only standby",
  former: "The database's address leads to a primary that has been replaced",
} as const;

function cutOff(reason: string): Error {
  return Object.assign(new Error(reason), { code: "ECONNABORTED" });
}
