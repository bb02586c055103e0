import type { MailDatabase } from "../mail-database.ts";

/** The time constant of the moving average, in milliseconds. Work of this age counts about a third. */
const TIME_CONSTANT = 5000;

/** Measures the fraction of recent time in which this process was waiting for the database on behalf of users. */
export class DatabaseLoad {
  #share = 0;
  #since = 0;
  #running = 0;

  /** The fraction, from 0 to 1. */
  get share(): number {
    this.#updateAverage();
    return this.#share;
  }

  /** Wraps a database so that the time spent in its calls is measured. */
  measuring(database: MailDatabase): MailDatabase {
    return {
      query: (sql, values) => this.#measure(database.query(sql, values)),
      scan: (sql, values, onRow) => this.#measure(database.scan(sql, values, onRow)),
      transaction: (work, mode) => this.#measure(database.transaction(work, mode)),
    };
  }

  #measure<Result>(work: Promise<Result>): Promise<Result> {
    this.#updateAverage();
    this.#running++;
    work.then(this.#end, this.#end);
    return work;
  }

  readonly #end = (): void => {
    this.#updateAverage();
    this.#running--;
  };

  #updateAverage(): void {
    const now = performance.now();
    const kept = Math.exp((this.#since - now) / TIME_CONSTANT);
    this.#share = this.#share * kept + (this.#running > 0 ? 1 - kept : 0);
    this.#since = now;
  }
}
