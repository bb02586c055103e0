import pg from "pg";
import { socketOf, sortIdleClients } from "./pg-internals.ts";

type Connected = (error: Error | undefined, client: pg.PoolClient | undefined, done: (error?: unknown) => void) => void;

/**
 * A pool that lends its oldest connection first. Each server process has its own plans, and maps each page of the cache
 * for itself, so a first read through another one takes up to three times as long.
 *
 * The oldest of all is kept at hand until anyone asks the pool. Going through the pool sets and clears two timers and
 * waits a tick, which is a good part of a quick statement's cost in this process.
 */
export class OldestFirstPool extends pg.Pool {
  /** Oldest first. */
  #clients: pg.PoolClient[] = [];
  #pinned: pg.PoolClient | undefined;

  constructor(config: pg.PoolConfig) {
    super(config);
    this.on("remove", (client) => {
      this.#clients = this.#clients.filter((other) => other !== client);
    });
    this.on("connect", (client) => {
      this.#clients.push(client);
      client.on("error", (error) => {
        if (this.#pinned !== client) return;
        this.take()?.release(error);
        this.emit("error", error, client);
      });
    });
  }

  override connect(): Promise<pg.PoolClient>;
  override connect(callback: Connected): void;
  override connect(callback?: Connected): Promise<pg.PoolClient> | undefined {
    this.release();
    sortIdleClients(this, (a, b) => this.#clients.indexOf(b) - this.#clients.indexOf(a));
    return callback ? void super.connect(callback) : super.connect();
  }

  get hasPinnedClient(): boolean {
    return this.#pinned !== undefined;
  }

  take(): pg.PoolClient | undefined {
    const client = this.#pinned;
    this.#pinned = undefined;
    return client;
  }

  /** For a connection that has just answered. */
  giveBack(client: pg.PoolClient): void {
    const isWanted = this.waitingCount > 0 || this.ending;
    if (!isWanted && client === this.#clients[0] && socketOf(client).writable) this.#pinned = client;
    else client.release();
  }

  release(): void {
    this.take()?.release();
  }
}
