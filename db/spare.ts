import type pg from "pg";

/**
 * Keeps the connection that was used last out of the pool until anyone asks the pool for one. Going through the pool
 * sets and clears two timers and waits a tick, which is a good part of a quick statement's cost in this process.
 */
export class Spare {
  readonly #pool: pg.Pool;
  #client: pg.PoolClient | undefined;

  constructor(pool: pg.Pool) {
    this.#pool = pool;
    const connect = pool.connect.bind(pool) as (...parameters: unknown[]) => Promise<pg.PoolClient>;
    pool.connect = (...parameters: unknown[]) => {
      this.release();
      return connect(...parameters);
    };
    pool.on("connect", (client) => {
      client.on("error", (error) => {
        if (this.#client !== client) return;
        this.take()?.release(error);
        pool.emit("error", error, client);
      });
    });
  }

  get count(): number {
    return this.#client ? 1 : 0;
  }

  take(): pg.PoolClient | undefined {
    const client = this.#client;
    this.#client = undefined;
    return client;
  }

  /** For a sound connection that has just answered. */
  keep(client: pg.PoolClient): void {
    const isWanted = this.#pool.waitingCount > 0 || this.#pool.ending;
    if (isWanted || this.#client || !(client as unknown as pg.Client).connection.stream.writable) client.release();
    else this.#client = client;
  }

  release(): void {
    this.take()?.release();
  }
}
