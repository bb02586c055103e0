import { Socket } from "node:net";
import { drizzle } from "drizzle-orm/node-postgres";
import pg from "pg";
import { type Answer, Batch, type BatchOptions } from "./driver/batch.ts";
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
  /** A pooler in transaction mode, for the pool to connect to. Nothing is then left prepared on a connection. */
  pooler?: ConnectionSettings;
  /** Says where an external database is now. */
  primary?: Primary;
  /** Hears of a connection that broke while no query was waiting on it. */
  onError?: (error: Error) => void;
}

const types = new pg.TypeOverrides();
// Ids, modseqs and sizes stay far below 2^53.
types.setTypeParser(pg.types.builtins.INT8, Number);

const DEFAULTS: ConnectionSettings = {
  application_name: "postern",
  connectionTimeoutMillis: 15_000,
  keepAlive: true,
  // The system's two hours are longer than a firewall remembers an idle connection.
  keepAliveInitialDelayMillis: 30_000,
};

const BEGIN = {
  write: statement("BEGIN ISOLATION LEVEL READ COMMITTED"),
  snapshot: statement("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY"),
};

/** A fixed pool of pipelined connections. Nothing holds one between calls. */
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
    // `pg` passes what the URL has said of TLS, which does its own reading.
    const stream: NewSocket = (config) => (config?.ssl ? new Socket() : new SharedBufferSocket());
    this.#pool = this.createPool({ types, stream, pipeline: true, max: poolSize, idleTimeoutMillis: 300_000 }, pooler);
    this.#pool.on("error", onError);
    // It can fail only with the connection, and so with whatever follows it.
    const plan = (client: pg.PoolClient): void => void (pooler || client.query(SESSION_SETTINGS.text).catch(() => {}));
    this.#pool.on("connect", takeOverRows).on("connect", plan);
    this.#aside = this.createPool({ types, pipeline: true, max: 1 }, pooler).on("error", onError).on("connect", plan);
    // Behind a pooler only a transaction can carry Postern's settings, so every query runs in one.
    const query = (config: pg.QueryConfig, values?: unknown[]): Promise<pg.QueryResult> =>
      pooler ? this.transaction((transaction) => transaction.raw(config, values)) : this.#pool.query(config, values);
    this.orm = drizzle({ client: { query } as pg.PoolClient });
  }

  /** For a connection of one's own, straight to Postgres. A failover changes them, so read them for each. */
  get settings(): ConnectionSettings {
    return { ...this.#settings, ...this.#primary?.settings };
  }

  /** What was read under another count may be of commits that are gone, whose ids and modseqs get used again. */
  get failovers(): number {
    return this.#failovers;
  }

  /** For whoever caches what it has read. It is called before anything is read from the new primary. */
  onFailover(listener: () => void): void {
    this.#failoverListeners.push(listener);
  }

  /** Also for whoever finds that the database has gone back in time unannounced. */
  noteFailover(): void {
    this.#failovers++;
    for (const listener of this.#failoverListeners) listener();
  }

  /** A further pool, which follows the primary as this one does. */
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
      // A session's settings would pass to the pooler's other clients.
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

  /** For background work. On a connection of its own, it never takes from users the one whose caches are warm. */
  async queryAside<Row>(sql: string): Promise<Row[]> {
    return this.#isPooled ? this.query(sql) : (await this.#aside.query(sql)).rows;
  }

  async scan(sql: Statement<unknown>, values: readonly unknown[], onRow: (row: BinaryRow) => void): Promise<void> {
    await this.#run(sql, values, onRow);
  }

  /** Resolves after the commit. A `snapshot` transaction is read-only and sees one moment throughout. */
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

  async #run(sql: Statement<unknown>, values?: readonly unknown[], onRow?: (row: BinaryRow) => void): Promise<Answer> {
    const batch = new Batch(this.#batching);
    // Behind a pooler, what a session would have been given is given to each transaction.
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
