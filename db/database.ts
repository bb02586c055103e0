/**
 * The entry point to Postgres. Connections, TLS, authentication and pooling come from the `pg` library. The code in
 * driver/ replaces how `pg` sends prepared statements and reads rows, because that overhead is larger than the cost of
 * a small statement. A prepared `Statement` takes this path:
 *
 * 1. `Database.query` or `Transaction.query` adds it to a `Batch` (driver/batch.ts), which is one round trip.
 * 2. driver/request.ts encodes the batch as one buffer of Postgres's wire protocol.
 * 3. driver/framing.ts splits the reply into messages. It gives each row to the batch as a `Row` (driver/row.ts), and
 *    passes all other messages to `pg`.
 *
 * SQL that is given as a plain string, and Drizzle's queries, go through `pg` as usual. Every use of the private parts
 * of `pg` is in driver/pg-internals.ts.
 */
import { Socket } from "node:net";
import { drizzle } from "drizzle-orm/node-postgres";
import pg from "pg";
import { Batch, type BatchOptions, type StatementResult } from "./driver/batch.ts";
import { takeOverRows } from "./driver/framing.ts";
import type { OldestFirstPool } from "./driver/oldest-first-pool.ts";
import { createPool, limitSilence } from "./driver/pool.ts";
import type { Row as BinaryRow } from "./driver/row.ts";
import { SharedBufferSocket } from "./driver/shared-buffer-socket.ts";
import { COMMIT, type Orm, Transaction } from "./driver/transaction.ts";
import type { Primary } from "./failover/primary.ts";
import { SESSION_SETTINGS, TRANSACTION_SETTINGS } from "./session-settings.ts";
import { type Queryable, type Statement, statement } from "./statement.ts";

export type ConnectionSettings = pg.ClientConfig;

type NewSocket = (config?: { ssl?: unknown }) => Socket;

export interface DatabaseOptions {
  poolSize?: number;
  /** The address of a pooler in transaction mode, such as PgBouncer. Behind one, no statement stays prepared. */
  pooler?: ConnectionSettings;
  /** Tracks which host of an external database is the primary. */
  primary?: Primary;
  /** Called when a connection breaks while no query is waiting on it. */
  onError?: (error: Error) => void;
}

const types = new pg.TypeOverrides();
// A bigint is read as a number, which is safe because ids, modseqs and sizes stay far below 2^53.
types.setTypeParser(pg.types.builtins.INT8, Number);

const DEFAULTS: ConnectionSettings = {
  application_name: "postern",
  connectionTimeoutMillis: 15_000,
  keepAlive: true,
  // The system's default is two hours, and a firewall forgets an idle connection sooner than that.
  keepAliveInitialDelayMillis: 30_000,
};

const BEGIN = {
  write: statement("BEGIN ISOLATION LEVEL READ COMMITTED"),
  snapshot: statement("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY"),
};

/** A pool of pipelined connections, of fixed size. A caller holds a connection only for one query or transaction. */
export class Database implements Queryable {
  readonly orm: Orm;
  readonly #settings: ConnectionSettings;
  readonly #primary: Primary | undefined;
  readonly #pool: OldestFirstPool;
  readonly #aside: pg.Pool;
  readonly #batching: BatchOptions;
  readonly #failoverListeners: (() => void)[] = [];
  readonly #isPooled: boolean;
  #failovers = 0;

  constructor(settings: ConnectionSettings, options: DatabaseOptions = {}) {
    const { poolSize = 10, pooler, primary, onError = () => {} } = options;
    this.#batching = { types, keepsStatements: !pooler };
    this.#isPooled = pooler !== undefined;
    this.#settings = { ...DEFAULTS, ...settings };
    this.#primary = primary;
    primary?.on("replaced", () => this.noteFailover());
    // `pg` passes the URL's TLS options. TLS reads from the socket itself, so it cannot use the shared buffer.
    const stream: NewSocket = (config) => (config?.ssl ? new Socket() : new SharedBufferSocket());
    this.#pool = this.createPool({ types, stream, pipeline: true, max: poolSize, idleTimeoutMillis: 300_000 }, pooler);
    this.#pool.on("error", onError);
    // Errors are ignored: this fails only if the connection breaks, and then the next query reports that.
    const plan = (client: pg.PoolClient): void => void (pooler || client.query(SESSION_SETTINGS.text).catch(() => {}));
    this.#pool.on("connect", takeOverRows).on("connect", plan);
    this.#aside = this.createPool({ types, pipeline: true, max: 1 }, pooler).on("error", onError).on("connect", plan);
    // Behind a pooler only a transaction can carry Postern's settings, so every query runs in one.
    const query = (config: pg.QueryConfig, values?: unknown[]): Promise<pg.QueryResult> =>
      pooler ? this.transaction((transaction) => transaction.raw(config, values)) : this.#pool.query(config, values);
    this.orm = drizzle({ client: { query } as pg.PoolClient });
  }

  /**
   * Settings for opening a separate connection that bypasses any pooler. A failover changes them, so read them anew for
   * each connection.
   */
  get settings(): ConnectionSettings {
    return { ...this.#settings, ...this.#primary?.settings };
  }

  /**
   * The number of failovers so far. Caches include it in their keys, because a failover can lose commits, whose ids and
   * modseqs are then used again for other data.
   */
  get failovers(): number {
    return this.#failovers;
  }

  /** Registers a listener that empties a cache. It is called before anything is read from the new primary. */
  onFailover(listener: () => void): void {
    this.#failoverListeners.push(listener);
  }

  /** Reports a failover to the listeners. Also call it on finding that the database has lost commits without one. */
  noteFailover(): void {
    this.#failovers++;
    for (const listener of this.#failoverListeners) listener();
  }

  /** Creates another pool, which follows a failover as the main pool does. */
  createPool(
    { stream: newSocket = () => new Socket(), ...config }: Omit<pg.PoolConfig, "stream"> & { stream?: NewSocket },
    pooler?: ConnectionSettings,
  ): OldestFirstPool {
    const stream: NewSocket = (given) => {
      const socket = newSocket(given);
      return this.#primary?.track(socket) ?? socket;
    };
    const prepare = async (client: pg.ClientBase): Promise<void> => {
      if (!this.#primary) return;
      await this.#primary.admit(client);
      // Behind a pooler, session settings would leak to the pooler's other clients.
      if (!pooler) await limitSilence(client);
    };
    return createPool({ ...config, stream }, () => ({ ...this.settings, ...pooler }), prepare);
  }

  get connections(): { open: number; idle: number; waiting: number } {
    return {
      open: this.#pool.totalCount,
      idle: this.#pool.idleCount + Number(this.#pool.hasPinnedClient),
      waiting: this.#pool.waitingCount,
    };
  }

  async query<Row>(sql: Statement<Row> | string, values?: readonly unknown[]): Promise<Row[]> {
    if (typeof sql !== "string") return (await this.#run(sql, values)).rows as Row[];
    if (this.#isPooled) return this.transaction((transaction) => transaction.query<Row>(sql, values));
    return (await this.#pool.query(sql, values?.slice())).rows;
  }

  /**
   * Runs a background query on a separate connection, so that it never takes the pool's oldest and fastest connection
   * away from users (see `OldestFirstPool`).
   */
  async queryAside<Row>(sql: string): Promise<Row[]> {
    return this.#isPooled ? this.query(sql) : (await this.#aside.query(sql)).rows;
  }

  async scan(sql: Statement<unknown>, values: readonly unknown[], onRow: (row: BinaryRow) => void): Promise<void> {
    await this.#run(sql, values, onRow);
  }

  /**
   * Runs `work` in a transaction, and resolves after the commit. If `work` throws, the transaction is rolled back. A
   * `snapshot` transaction is read-only, and all its queries see the same moment.
   */
  async transaction<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    mode: "write" | "snapshot" = "write",
  ): Promise<Result> {
    const client = await this.#pool.connect();
    const transaction = new Transaction(client, this.#batching, BEGIN[mode]);
    try {
      const result = await work(transaction);
      await transaction.commit();
      return result;
    } catch (error) {
      await transaction.rollBack();
      throw error;
    } finally {
      client.release(transaction.failed);
    }
  }

  async close(): Promise<void> {
    this.#pool.release();
    await Promise.all([this.#pool.end(), this.#aside.end()]);
  }

  /** Runs one prepared statement, which commits by itself, in one round trip. */
  async #run(
    sql: Statement<unknown>,
    values?: readonly unknown[],
    onRow?: (row: BinaryRow) => void,
  ): Promise<StatementResult> {
    const batch = new Batch(this.#batching);
    // Behind a pooler the session keeps no settings, so the statement gets a transaction that sets them.
    if (this.#isPooled) for (const opening of [BEGIN.write, TRANSACTION_SETTINGS]) batch.add(opening).catch(() => {});
    const answer = batch.add(sql, values, onRow);
    if (this.#isPooled) batch.add(COMMIT).catch(() => {});
    const client = this.#pool.take() ?? (await this.#pool.connect());
    try {
      batch.send(client);
      const result = await answer;
      this.#pool.giveBack(client);
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }
}
