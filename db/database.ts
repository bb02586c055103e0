import { drizzle, type NodePgDatabase } from "drizzle-orm/node-postgres";
import pg from "pg";
import { type BinaryRow, copyOut } from "./copy-out.ts";
import type { Queryable, Statement } from "./statement.ts";
import { Transaction } from "./transaction.ts";

export type ConnectionSettings = pg.ClientConfig;

export interface DatabaseOptions {
  poolSize?: number;
  /** Hears of a connection that broke while no query was waiting on it. */
  onError?: (error: Error) => void;
}

const types = new pg.TypeOverrides();
// Ids, modseqs and sizes stay far below 2^53.
types.setTypeParser(pg.types.builtins.INT8, Number);

/** A fixed pool of pipelined connections. Nothing holds one between calls. */
export class Database implements Queryable {
  readonly settings: ConnectionSettings;
  readonly orm: NodePgDatabase;
  readonly #pool: pg.Pool;

  constructor(settings: ConnectionSettings, { poolSize = 10, onError = () => {} }: DatabaseOptions = {}) {
    this.settings = { application_name: "postern", connectionTimeoutMillis: 15_000, keepAlive: true, ...settings };
    this.#pool = new pg.Pool({ ...this.settings, types, pipeline: true, max: poolSize, idleTimeoutMillis: 300_000 });
    this.#pool.on("error", onError);
    // A connection that breaks while it is checked out fails its queries, and would also throw without a listener.
    this.#pool.on("connect", (client) => client.on("error", () => {}));
    this.orm = drizzle(this.#pool);
  }

  get connections(): { open: number; idle: number; waiting: number } {
    return { open: this.#pool.totalCount, idle: this.#pool.idleCount, waiting: this.#pool.waitingCount };
  }

  async query<Row>(sql: Statement<Row> | string, values?: readonly unknown[]): Promise<Row[]> {
    const result = await this.#pool.query({
      ...(typeof sql === "string" ? { text: sql } : sql),
      values: values?.slice(),
    });
    return result.rows;
  }

  /** Resolves after the commit. A `snapshot` transaction is read-only and sees one moment throughout. */
  async transaction<Result>(
    work: (transaction: Transaction) => Promise<Result>,
    mode: "write" | "snapshot" = "write",
  ): Promise<Result> {
    const client = await this.#pool.connect();
    const isolation = mode === "write" ? "READ COMMITTED" : "REPEATABLE READ, READ ONLY";
    const transaction = new Transaction(client, `BEGIN ISOLATION LEVEL ${isolation}`);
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

  async copyOut(select: string, onRow: (row: BinaryRow) => void): Promise<void> {
    const client = await this.#pool.connect();
    try {
      await copyOut(client, select, onRow);
      client.release();
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#pool.end();
  }
}
