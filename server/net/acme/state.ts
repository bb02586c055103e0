import { and, eq, lte, ne, or, type SQL, sql } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import type { Database } from "../../../db/database.ts";
import { acmeCertificates as table } from "../../../db/schema/certificates.ts";

export type AcmeRow = typeof table.$inferSelect;

const NOW = sql`now()`;
const LEASE = sql`now() + interval '2 minutes'`;
/** From 5 minutes to 160, which stays under Let's Encrypt's five failed validations an hour. */
const NEXT_TRY = sql`now() + interval '5 minutes' * 2 ^ least(${table.failures}, 5)`;

/** What the nodes that share a host name and an authority know together. */
export class AcmeState {
  readonly #database: Database;
  readonly #key: { directory: string; hostname: string };
  readonly #isOurs: SQL | undefined;

  constructor(database: Database, directory: string, hostname: string) {
    this.#database = database;
    this.#key = { directory, hostname };
    this.#isOurs = and(eq(table.directory, directory), eq(table.hostname, hostname));
  }

  async read(): Promise<AcmeRow | undefined> {
    return (await this.#database.orm.select().from(table).where(this.#isOurs))[0];
  }

  async open(): Promise<void> {
    await this.#database.orm.insert(table).values(this.#key).onConflictDoNothing();
  }

  /** Takes the lease, unless another node has it or has replaced the certificate `seen`, or it is too soon to try again. */
  async claim(names: readonly string[], seen: string | null): Promise<AcmeRow | undefined> {
    const attempted = names.join(" ");
    const mayTry = or(lte(table.retryAt, NOW), ne(table.attempted, attempted));
    const [row] = await this.#database.orm
      .update(table)
      .set({ leasedUntil: LEASE, attempted })
      .where(and(this.#isOurs, lte(table.leasedUntil, NOW), sql`${table.cert} IS NOT DISTINCT FROM ${seen}`, mayTry))
      .returning();
    return row;
  }

  extendLease(): Promise<void> {
    return this.update({ leasedUntil: LEASE });
  }

  release(): Promise<void> {
    return this.update({ leasedUntil: NOW, challenges: {} });
  }

  /** After a success too there is a pause, so that no fault of the authority's can make us order in a loop. */
  conclude(problem: string | null): Promise<void> {
    return this.update({ problem, retryAt: NEXT_TRY, failures: problem === null ? 0 : sql`${table.failures} + 1` });
  }

  async update(change: PgUpdateSetSource<typeof table>): Promise<void> {
    await this.#database.orm.update(table).set(change).where(this.#isOurs);
  }
}

export async function challengeAnswer(database: Database, token: string): Promise<string | undefined> {
  const answer = sql<string>`${table.challenges} ->> ${token}::text`;
  return (await database.orm.select({ answer }).from(table).where(sql`${answer} IS NOT NULL`))[0]?.answer;
}
