import type { MailDatabase } from "../mail-database.ts";

/** The time constant of the moving average, in milliseconds. Work of this age counts about a third. */
const MEMORY = 5000;

/** Measures the fraction of recent time in which this process was waiting for the database on behalf of users. */
export class Load {
  #share = 0;
  #since = 0;
  #running = 0;

  /** The fraction, from 0 to 1. */
  get share(): number {
    this.#settle();
    return this.#share;
  }

  /** Wraps a database so that the time spent in its calls is measured. */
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
