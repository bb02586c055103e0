import type pg from "pg";

/** The part of `pg`'s pool that its types leave out. It lends the last of these first. */
type WithIdle = pg.Pool & { _idle: { client: pg.PoolClient }[] };

/**
 * Makes a pool lend its oldest connection first. Each server process has its own plans, and maps each page of the cache
 * for itself, so a first read through another one takes up to three times as long.
 *
 * The oldest of all is kept at hand until anyone asks the pool. Going through the pool sets and clears two timers and
 * waits a tick, which is a good part of a quick statement's cost in this process.
 */
export class Favourite {
  readonly #pool: pg.Pool;
  /** Oldest first. */
  #clients: pg.PoolClient[] = [];
  #atHand: pg.PoolClient | undefined;

  constructor(pool: pg.Pool) {
    this.#pool = pool;
    const connect = pool.connect.bind(pool) as (...parameters: unknown[]) => Promise<pg.PoolClient>;
    pool.connect = (...parameters: unknown[]) => {
      this.release();
      (pool as WithIdle)._idle.sort((a, b) => this.#clients.indexOf(b.client) - this.#clients.indexOf(a.client));
      return connect(...parameters);
    };
    pool.on("remove", (client) => {
      this.#clients = this.#clients.filter((other) => other !== client);
    });
    pool.on("connect", (client) => {
      this.#clients.push(client);
      client.on("error", (error) => {
        if (this.#atHand !== client) return;
        this.take()?.release(error);
        pool.emit("error", error, client);
      });
    });
  }

  get isAtHand(): boolean {
    return this.#atHand !== undefined;
  }

  take(): pg.PoolClient | undefined {
    const client = this.#atHand;
    this.#atHand = undefined;
    return client;
  }

  /** For a connection that has just answered. */
  giveBack(client: pg.PoolClient): void {
    const isWanted = this.#pool.waitingCount > 0 || this.#pool.ending;
    if (!isWanted && client === this.#clients[0] && client.connection.stream.writable) this.#atHand = client;
    else client.release();
  }

  release(): void {
    this.take()?.release();
  }
}
