import { and, eq, type SQL, sql } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import type { Database } from "../../../../db/database.ts";
import { acmeCertificates as table } from "../../../../db/schema/certificates.ts";
import { KeyedMutex } from "../../../async/keyed-mutex.ts";

export type AcmeRowUpdate = PgUpdateSetSource<typeof table>;

/** When a lease taken now expires. It is cut to milliseconds so that it compares equal after a trip through `Date`. */
export const LEASE_END = sql`date_trunc('milliseconds', now()) + interval '2 minutes'`;
/** The backoff doubles from 5 minutes to 160, which stays under Let's Encrypt's five failed validations an hour. */
const NEXT_RETRY = sql`now() + interval '5 minutes' * 2 ^ least(${table.failures}, 5)`;

/**
 * One node's exclusive right to order a certificate. The expiry time identifies the lease: every write requires the row
 * to still have it, and a later claim changes it. So a node that was cut off until its lease expired cannot overwrite
 * the work of the node that took over.
 */
export class Lease {
  readonly #database: Database;
  readonly #isRow: SQL | undefined;
  #end: Date;
  /** Serialises writes, because each must match the expiry time that the previous one left. */
  readonly #mutex = new KeyedMutex();

  constructor(database: Database, isRow: SQL | undefined, end: Date) {
    this.#database = database;
    this.#isRow = isRow;
    this.#end = end;
  }

  /** Updates the row. Throws if the lease has been lost. */
  async update(change: AcmeRowUpdate): Promise<void> {
    if (!(await this.#write(change))) throw new Error("Another node has taken over");
  }

  async extend(): Promise<void> {
    await this.#write({ leasedUntil: LEASE_END });
  }

  /**
   * Records the result of an attempt, and when the next is allowed. There is a delay even after a success, so that a
   * faulty authority cannot make us order in a loop. `retryAfter` is the delay in seconds that it asked for, if any.
   */
  async conclude(problem: string | null, retryAfter?: number): Promise<void> {
    await this.#write({
      problem,
      retryAt: sql`greatest(${NEXT_RETRY}, now() + interval '1 second' * ${retryAfter ?? 0})`,
      throttled: retryAfter !== undefined,
      failures: problem === null ? 0 : sql`${table.failures} + 1`,
    });
  }

  async release(): Promise<void> {
    await this.#write({ leasedUntil: new Date(0), challenges: {} });
  }

  #write(change: AcmeRowUpdate): Promise<boolean> {
    return this.#mutex.take("write", async () => {
      const [row] = await this.#database.orm
        .update(table)
        .set(change)
        .where(and(this.#isRow, eq(table.leasedUntil, this.#end)))
        .returning({ end: table.leasedUntil });
      if (row && change.leasedUntil === LEASE_END) this.#end = row.end;
      return row !== undefined;
    });
  }
}
