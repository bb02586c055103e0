import { textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { type PeriodicTask, PeriodicTasks } from "../../async/repeat.ts";
import { isPosternError } from "../../base/errors.ts";
import { mailboxesUsingSql } from "../../store/sql-fragments.ts";
import type { AccountId } from "../../store/types.ts";
import type { InboundContext } from "../context.ts";
import type { Rspamd } from "../rspamd/client.ts";
import { trainRspamd } from "../rspamd/trainer.ts";
import { KEYWORDS } from "./junk-keywords.ts";
import { train } from "./train.ts";

const INTERVAL = 500;
const RSPAMD_INTERVAL = 1000;
const RETRY_INTERVAL = 30_000;
/** With many accounts the poll is slow, so the interval grows to this multiple of its duration. */
const INTERVAL_FACTOR = 50;
const MAX_INTERVAL = 10_000;

/** Finds the accounts with new feedback. One that has never used Junk or the junk keywords costs only this query. */
const DUE = statement<{ account: AccountId }>(`
  SELECT DISTINCT account_id AS account FROM ${mailboxesUsingSql("junk", "$1::text[]")} AS mailbox
  LEFT JOIN junk_filters USING (account_id) WHERE highest_modseq > coalesce(modseq, 0)`);

/** Trains the junk filters and rspamd in the background, so that no client's write waits for it. */
export class Trainer {
  readonly #context: Pick<InboundContext, "database" | "store" | "log">;
  readonly #tasks = new PeriodicTasks();
  readonly #rspamd: Rspamd | null;
  #isStarted = false;
  #interval = INTERVAL;

  constructor(context: Pick<InboundContext, "database" | "store" | "log">, rspamd: Rspamd | null = null) {
    this.#context = context;
    this.#rspamd = rspamd;
  }

  /**
   * Trains every account that is due. If one fails the others are still trained, and the error is thrown at the end.
   */
  async learn(): Promise<void> {
    const { database, store } = this.#context;
    const started = performance.now();
    const due = await database.query(DUE, [textArray([...KEYWORDS.keys()])]);
    this.#interval = Math.min(Math.max(INTERVAL, (performance.now() - started - 20) * INTERVAL_FACTOR), MAX_INTERVAL);
    const failures: unknown[] = [];
    const options = { stopping: this.#tasks.signal, trainsRspamd: this.#rspamd !== null };
    for (const { account } of due) {
      this.#tasks.signal.throwIfAborted();
      await train(database, store.account(account), options).catch((error: unknown) => {
        // A mailbox was deleted meanwhile. That is harmless, since the next run will not see it.
        if (!isPosternError(error, "not-found")) failures.push(error);
      });
    }
    if (failures.length > 0) throw failures[0];
  }

  /** Sends rspamd, if it is configured, the reports that `learn` has saved. */
  async trainRspamd(): Promise<void> {
    if (this.#rspamd) await trainRspamd(this.#context, this.#rspamd, this.#tasks.signal);
  }

  /** Starts training in the background. rspamd has its own loop, so that it cannot delay the built-in filter. */
  start(): void {
    if (this.#isStarted) return;
    this.#isStarted = true;
    this.#repeat(
      "The junk filter",
      () => this.#interval,
      () => this.learn(),
    );
    if (this.#rspamd) this.#repeat("rspamd", RSPAMD_INTERVAL, () => this.trainRspamd());
  }

  stop(): Promise<void> {
    return this.#tasks.stop();
  }

  #repeat(filter: string, interval: PeriodicTask["interval"], run: PeriodicTask["run"]): void {
    const onError = (err: unknown): void =>
      this.#context.log.warn({ err }, `${filter} could not learn, and will try again`);
    this.#tasks.repeat({ interval, retryInterval: RETRY_INTERVAL, run, onError });
  }
}
