import { drizzle, type NodePgDatabase } from "drizzle-orm/node-postgres";
import type { PoolClient, QueryConfig, QueryResult } from "pg";
import { TRANSACTION_SETTINGS } from "../session-settings.ts";
import { type Queryable, type Statement, statement } from "../statement.ts";
import { Batch, type BatchOptions, type StatementResult } from "./batch.ts";
import type { Row as BinaryRow } from "./row.ts";

/** Drizzle without its `transaction` method, whose statements would not stay on one connection. */
export type Orm = Omit<NodePgDatabase, "transaction">;

export const COMMIT = statement("COMMIT");

/**
 * A transaction on a pipelined connection, where a statement can be sent before earlier ones are answered. Statements
 * always run in the order in which they were issued.
 *
 * Prepared statements that are issued in the same tick are sent as one `Batch`, and cost one round trip. So BEGIN is
 * sent with the first statements, COMMIT with any that `send` has just issued, and `Promise.all` over several queries
 * is one round trip.
 */
export class Transaction implements Queryable {
  readonly #client: PoolClient;
  readonly #options: BatchOptions;
  readonly #unanswered = new Set<Promise<unknown>>();
  readonly #commitListeners: (() => void)[] = [];
  #batch: Batch | undefined;
  #failure: { error: unknown } | undefined;
  #orm: Orm | undefined;
  #hasFailedStatement = false;
  #ended = false;

  constructor(client: PoolClient, options: BatchOptions, begin: Statement<never>) {
    this.#client = client;
    this.#options = options;
    this.send(begin);
    if (!options.keepsStatements) this.send(TRANSACTION_SETTINGS);
  }

  /** Drizzle, inside this transaction. */
  get orm(): Orm {
    const query = (config: QueryConfig, values?: unknown[]): unknown => this.raw(config, values);
    this.#orm ??= drizzle({ client: { query } as PoolClient });
    return this.#orm;
  }

  /** Runs a query through `pg`, with its own argument and result types. */
  raw(config: QueryConfig, values?: unknown[]): Promise<QueryResult> {
    return this.#flushedClient().query(config, values);
  }

  /** Whether a statement has failed. If so, the connection must be closed: see `PREPARED` in batch.ts. */
  get failed(): boolean {
    return this.#hasFailedStatement;
  }

  async query<Row>(sql: Statement<Row> | string, values?: readonly unknown[]): Promise<Row[]> {
    return (await this.#submit(sql, values).catch(this.#throwFirst)).rows as Row[];
  }

  async scan(sql: Statement<unknown>, values: readonly unknown[], onRow: (row: BinaryRow) => void): Promise<void> {
    await this.#submit(sql, values, onRow).catch(this.#throwFirst);
  }

  /** Issues a statement without waiting for it. If it fails, so does the next query or the commit. */
  send(sql: Statement<unknown> | string, values?: readonly unknown[]): void {
    void this.#submit(sql, values);
  }

  /** Calls `listener` once the transaction has committed. It must not throw. */
  afterCommit(listener: () => void): void {
    this.#commitListeners.push(listener);
  }

  /** Makes the commit fail with `error`. The connection stays fit for use. */
  doom(error: unknown): void {
    this.#failure ??= { error };
  }

  /**
   * Commits. `Database.transaction` calls this, but work that needs no answer before it commits may call it earlier and
   * save a round trip.
   */
  async commit(): Promise<void> {
    this.#throwIfFailed();
    if (this.#ended) return;
    const committing = this.#submit(COMMIT);
    await this.#end();
    this.#throwIfFailed();
    // Postgres answers COMMIT in a failed transaction with ROLLBACK and no error.
    if ((await committing).tag !== "COMMIT") throw new Error("The transaction was rolled back");
    for (const listener of this.#commitListeners) listener();
  }

  async rollBack(): Promise<void> {
    if (!this.#ended) this.send("ROLLBACK");
    await this.#end();
  }

  #end(): Promise<unknown> {
    this.#flush();
    this.#ended = true;
    return Promise.allSettled(this.#unanswered);
  }

  /** Throws the transaction's first error. Every later statement fails too, but only with "transaction is aborted". */
  readonly #throwFirst = (error: unknown): never => {
    throw this.#failure?.error ?? error;
  };

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error;
  }

  #submit(
    sql: Statement<unknown> | string,
    values?: readonly unknown[],
    onRow?: (row: BinaryRow) => void,
  ): Promise<StatementResult> {
    const answer =
      typeof sql === "string"
        ? this.#flushedClient()
            .query(sql, values?.slice())
            .then(({ rows, command }) => ({ rows, tag: command }))
        : this.#openBatch().add(sql, values, onRow);
    this.#unanswered.add(answer);
    answer.then(
      () => this.#unanswered.delete(answer),
      (error: unknown) => {
        this.#hasFailedStatement = true;
        this.doom(error);
      },
    );
    return answer;
  }

  #openBatch(): Batch {
    this.#refuseIfEnded();
    if (!this.#batch) process.nextTick(() => this.#flush());
    this.#batch ??= new Batch(this.#options);
    return this.#batch;
  }

  /**
   * Sends the open batch and returns the connection, so that a query through `pg` runs after all earlier statements.
   */
  #flushedClient(): PoolClient {
    this.#refuseIfEnded();
    this.#flush();
    return this.#client;
  }

  #flush(): void {
    this.#batch?.send(this.#client);
    this.#batch = undefined;
  }

  #refuseIfEnded(): void {
    if (this.#ended) throw new Error("A statement was issued after its transaction ended");
  }
}
