import { and, eq, lte, ne, or, type SQL, sql } from "drizzle-orm";
import type { Database } from "../../../../db/database.ts";
import { acmeCertificates as table } from "../../../../db/schema/certificates.ts";
import { type AcmeRowUpdate, LEASE_END, Lease } from "./lease.ts";

export type AcmeRow = typeof table.$inferSelect;

export interface Claim {
  accountKey: string | null;
  lease: Lease;
}

const NOW = sql`now()`;

/** The database row of ACME state, which all nodes with the same host name and authority share. */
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

  /**
   * Takes the lease. Returns undefined if another node holds it, if the stored certificate is no longer `seen`, or if
   * it is too soon to retry. Different names may be tried at once, unless the authority has asked for a pause.
   */
  async claim(names: readonly string[], seen: string | null): Promise<Claim | undefined> {
    const attempted = names.join(" ");
    const mayTry = or(lte(table.retryAt, NOW), and(ne(table.attempted, attempted), eq(table.throttled, false)));
    const [row] = await this.#database.orm
      .update(table)
      .set({ leasedUntil: LEASE_END, attempted })
      .where(and(this.#isOurs, lte(table.leasedUntil, NOW), sql`${table.cert} IS NOT DISTINCT FROM ${seen}`, mayTry))
      .returning();
    return row && { accountKey: row.accountKey, lease: new Lease(this.#database, this.#isOurs, row.leasedUntil) };
  }

  async update(change: AcmeRowUpdate): Promise<void> {
    await this.#database.orm.update(table).set(change).where(this.#isOurs);
  }
}

export async function challengeAnswer(database: Database, token: string): Promise<string | undefined> {
  const answer = sql<string>`${table.challenges} ->> ${token}::text`;
  return (await database.orm.select({ answer }).from(table).where(sql`${answer} IS NOT NULL`))[0]?.answer;
}
