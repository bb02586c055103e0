import { drizzle, type NodePgDatabase } from "drizzle-orm/node-postgres";
import type { PoolClient, QueryResult } from "pg";
import { type BinaryRow, copyOut } from "./copy-out.ts";
import type { Queryable, Statement } from "./statement.ts";

/**
 * A transaction on a pipelined connection. Statements that are issued in the same tick leave in one write and cost one
 * round trip, so BEGIN rides with the first statements and COMMIT with the last.
 */
export class Transaction implements Queryable {
  readonly #client: PoolClient;
  readonly #unanswered = new Set<Promise<unknown>>();
  #failure: { error: unknown } | undefined;
  #orm: NodePgDatabase | undefined;
  #corked = false;
  #ended = false;

  constructor(client: PoolClient, begin: string) {
    this.#client = client;
    this.send(begin);
  }

  /** Drizzle, inside this transaction. */
  get orm(): NodePgDatabase {
    this.#orm ??= drizzle(this.#client);
    return this.#orm;
  }

  /** Whether a statement failed, after which the connection is not worth keeping. */
  get failed(): boolean {
    return this.#failure !== undefined;
  }

  async query<Row>(sql: Statement<Row> | string, values?: readonly unknown[]): Promise<Row[]> {
    try {
      return (await this.#submit(sql, values)).rows;
    } catch (error) {
      // Every statement after a failed one fails too, with less to say.
      throw this.#failure?.error ?? error;
    }
  }

  copyOut(select: string, onRow: (row: BinaryRow) => void): Promise<void> {
    return copyOut(this.#client, select, onRow);
  }

  /** Issues a statement without waiting for it. If it fails, so does the next query or the commit. */
  send(sql: Statement<unknown> | string, values?: readonly unknown[]): void {
    void this.#submit(sql, values);
  }

  /** Makes the commit fail with `error`. */
  doom(error: unknown): void {
    this.#failure ??= { error };
  }

  async commit(): Promise<void> {
    this.#throwIfFailed();
    const committing = this.#submit("COMMIT");
    this.#ended = true;
    await Promise.allSettled(this.#unanswered);
    this.#throwIfFailed();
    // Postgres answers COMMIT in a failed transaction with ROLLBACK and no error.
    if ((await committing).command !== "COMMIT") throw new Error("The transaction was rolled back");
  }

  async rollBack(): Promise<void> {
    if (!this.#ended) this.send("ROLLBACK");
    this.#ended = true;
    await Promise.allSettled(this.#unanswered);
  }

  #throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error;
  }

  #submit(sql: Statement<unknown> | string, values?: readonly unknown[]): Promise<QueryResult> {
    if (this.#ended) throw new Error("A statement was issued after its transaction ended");
    this.#cork();
    const answer = this.#client.query({ ...(typeof sql === "string" ? { text: sql } : sql), values: values?.slice() });
    this.#unanswered.add(answer);
    answer.then(
      () => this.#unanswered.delete(answer),
      (error: unknown) => this.doom(error),
    );
    return answer;
  }

  #cork(): void {
    if (this.#corked) return;
    const { stream } = this.#client.connection;
    this.#corked = true;
    stream.cork();
    process.nextTick(() => {
      this.#corked = false;
      stream.uncork();
    });
  }
}
