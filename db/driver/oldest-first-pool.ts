import pg from "pg";
import { socketOf, sortIdleClients } from "./pg-internals.ts";

type Connected = (error: Error | undefined, client: pg.PoolClient | undefined, done: (error?: unknown) => void) => void;

/**
 * A pool that hands out its oldest idle connection first, so that most queries reach the same Postgres process. Each
 * process has its own query plans and maps each page of the shared cache for itself, so a first read through another
 * process takes up to three times as long.
 *
 * Between single statements, the oldest connection is also pinned: it stays checked out, and `take` gets it without
 * going through the pool. The pool sets and clears two timers and waits a tick, which is a large part of what a quick
 * statement costs in Node. Any call of `connect` returns the pinned connection to the pool first.
 */
export class OldestFirstPool extends pg.Pool {
  /** All open connections, oldest first. */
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

  /** Returns the pinned connection, if there is one, and unpins it. The caller must give it back or release it. */
  take(): pg.PoolClient | undefined {
    const client = this.#pinned;
    this.#pinned = undefined;
    return client;
  }

  /**
   * Takes back a healthy connection. It is pinned if it is the oldest and nobody is waiting, and otherwise released.
   */
  giveBack(client: pg.PoolClient): void {
    const isWanted = this.waitingCount > 0 || this.ending;
    if (!isWanted && client === this.#clients[0] && socketOf(client).writable) this.#pinned = client;
    else client.release();
  }

  /** Returns the pinned connection, if there is one, to the pool. */
  release(): void {
    this.take()?.release();
  }
}
