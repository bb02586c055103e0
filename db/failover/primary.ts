import { EventEmitter } from "node:events";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import type { ConnectionSettings } from "../database.ts";
import { Probe, type ReplicationState, readReplicationState } from "./replication-state.ts";

export interface Watching {
  /** How often each host is probed, in milliseconds. */
  interval: number;
  /** How long the primary may fail to answer before every connection to it is closed, in milliseconds. */
  patience: number;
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
  #standing: ReplicationState;
  /** Why the current host was unusable at the last probe, or null if it was fine. */
  #objection: string | null = null;

  constructor(hosts: readonly ConnectionSettings[], host: ConnectionSettings, standing: ReplicationState) {
    super();
    this.#hosts = hosts;
    this.#host = host;
    this.#standing = standing;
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
    const objection = this.#consider(this.#host, await readReplicationState(client, this.#tellsHistory));
    if (objection) throw cutOff(objection);
  }

  watch(watching: Watching = { interval: 1000, patience: 10_000 }): void {
    for (const host of this.#hosts) void this.#watch(host, watching);
  }

  close(): void {
    this.#closing.abort();
  }

  /** Whether the server reveals its cluster id and timeline. Some hosted services do not. */
  get #tellsHistory(): boolean {
    return this.#standing.cluster !== "";
  }

  async #watch(host: ConnectionSettings, { interval, patience }: Watching): Promise<void> {
    const { signal } = this.#closing;
    const probe = new Probe(host);
    signal.addEventListener("abort", () => probe.close());
    while (await sleep(interval, true, { signal }).catch(() => false)) {
      const answer = await probe.ask(this.#tellsHistory, patience);
      if (signal.aborted) return;
      const objection = typeof answer === "string" ? OBJECTIONS[answer] : this.#consider(host, answer);
      if (host !== this.#host) continue;
      // Otherwise a query would wait until TCP gives up, and all the writes of its account would queue behind it.
      if (answer === "silent") this.#cut(OBJECTIONS.silent);
      if (objection && objection !== this.#objection) this.emit("lost", objection);
      this.#objection = objection;
    }
  }

  /** Switches to `host` if its state shows that it has taken over. Returns why that server cannot be used, or null. */
  #consider(host: ConnectionSettings, seen: ReplicationState): string | null {
    const { cluster, timeline } = this.#standing;
    const isSameCluster = seen.cluster === cluster;
    if (seen.standby) return OBJECTIONS.standby;
    if (isSameCluster && seen.timeline < timeline) return OBJECTIONS.former;
    const hasTakenOver =
      host === this.#host
        ? !isSameCluster || seen.timeline > timeline
        : isSameCluster && (seen.timeline > timeline || this.#objection !== null);
    if (!hasTakenOver) return null;
    this.#host = host;
    this.#standing = seen;
    this.#objection = null;
    this.#cut(OBJECTIONS.former);
    this.emit("replaced");
    return null;
  }

  #cut(reason: string): void {
    for (const socket of this.#sockets) socket.destroy(cutOff(reason));
  }
}

const OBJECTIONS = {
  silent: "The database does not answer",
  refused: "The database refuses connections",
  standby: "The database's address leads to a read-only standby",
  former: "The database's address leads to a primary that has been replaced",
} as const;

function cutOff(reason: string): Error {
  return Object.assign(new Error(reason), { code: "ECONNABORTED" });
}
