import { EventEmitter } from "node:events";
import { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type pg from "pg";
import type { ConnectionSettings } from "../database.ts";
import { Probe, type ReplicationState, readReplicationState } from "./replication-state.ts";

export interface Watching {
  /** How often each host is asked, in milliseconds. */
  interval: number;
  /** How long the primary may be silent before every connection to it is cut. */
  patience: number;
}

interface Events {
  /** Another server has taken over. It may lack the last commits of the one before. */
  replaced: [];
  /** The host that served is of no use now. */
  lost: [reason: string];
}

/**
 * Follows an external database's primary, whether an address moves or another of several hosts is promoted. Connections
 * lead to one history of the database at a time, and never back to a primary that has been replaced.
 */
export class Primary extends EventEmitter<Events> {
  readonly #hosts: readonly ConnectionSettings[];
  readonly #sockets = new Set<Socket>();
  readonly #closing = new AbortController();
  #host: ConnectionSettings;
  #standing: ReplicationState;
  /** Why the host was of no use at the last look. */
  #objection: string | null = null;

  constructor(hosts: readonly ConnectionSettings[], host: ConnectionSettings, standing: ReplicationState) {
    super();
    this.#hosts = hosts;
    this.#host = host;
    this.#standing = standing;
  }

  /** For a new connection, which is cut when its host falls silent or is replaced. */
  get settings(): ConnectionSettings {
    return { ...this.#host, stream: () => this.track(new Socket()) };
  }

  /** For whoever brings a socket of their own, to have it cut likewise. */
  track(socket: Socket): Socket {
    this.#sockets.add(socket);
    return socket.once("close", () => this.#sockets.delete(socket));
  }

  /** Refuses a new connection that has not reached the primary. An address can move before the next look at it. */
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
      // Without this, a query would wait for as long as TCP does, and its account's writes behind it.
      if (answer === "silent") this.#cut(OBJECTIONS.silent);
      if (objection && objection !== this.#objection) this.emit("lost", objection);
      this.#objection = objection;
    }
  }

  /** Moves to the host if it has taken over. Returns why what answered there cannot be used, if it cannot. */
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
