import type { MailDatabase } from "../mail-database.ts";

/** Past work counts for less and less: this many milliseconds leave a third of it. */
const MEMORY = 5000;

/** How much of the time this process has lately been waiting for the database on behalf of its users. */
export class Load {
  #share = 0;
  #since = 0;
  #running = 0;

  /** From 0 to 1. */
  get share(): number {
    this.#settle();
    return this.#share;
  }

  /** The same connection, whose use counts. */
  measuring(connection: MailDatabase): MailDatabase {
    return {
      query: (sql, values) => this.#measure(connection.query(sql, values)),
      scan: (sql, values, onRow) => this.#measure(connection.scan(sql, values, onRow)),
      transaction: (work, mode) => this.#measure(connection.transaction(work, mode)),
    };
  }

  #measure<Result>(work: Promise<Result>): Promise<Result> {
    this.#settle();
    this.#running++;
    work.then(this.#end, this.#end);
    return work;
  }

  readonly #end = (): void => {
    this.#settle();
    this.#running--;
  };

  #settle(): void {
    const now = performance.now();
    const kept = Math.exp((this.#since - now) / MEMORY);
    this.#share = this.#share * kept + (this.#running > 0 ? 1 - kept : 0);
    this.#since = now;
  }
}
