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
const AFTER_FAILURE = 30_000;
/** With many accounts the look takes long, and is then made less often. */
const REST_FACTOR = 50;
const LONGEST_REST = 10_000;

/** An account that has never used Junk or the keywords costs nothing more than this look. */
const DUE = statement<{ account: AccountId }>(`
  SELECT DISTINCT account_id AS account FROM ${mailboxesUsingSql("junk", "$1::text[]")} AS mailbox
  LEFT JOIN junk_filters USING (account_id) WHERE highest_modseq > coalesce(modseq, 0)`);

/** Trains the junk filters and rspamd in the background, so that no client's write waits for it. */
export class Trainer {
  readonly #context: Pick<InboundContext, "connection" | "store" | "log">;
  readonly #tasks = new PeriodicTasks();
  readonly #rspamd: Rspamd | null;
  #isStarted = false;
  #rest = INTERVAL;

  constructor(context: Pick<InboundContext, "connection" | "store" | "log">, rspamd: Rspamd | null = null) {
    this.#context = context;
    this.#rspamd = rspamd;
  }

  /** One account's failure does not keep the others from learning, and is thrown at the end. */
  async learn(): Promise<void> {
    const { connection, store } = this.#context;
    const started = performance.now();
    const due = await connection.query(DUE, [textArray([...KEYWORDS.keys()])]);
    this.#rest = Math.min(Math.max(INTERVAL, (performance.now() - started - 20) * REST_FACTOR), LONGEST_REST);
    const failures: unknown[] = [];
    const options = { stopping: this.#tasks.signal, trainsRspamd: this.#rspamd !== null };
    for (const { account } of due) {
      this.#tasks.signal.throwIfAborted();
      await train(connection, store.account(account), options).catch((error: unknown) => {
        // A mailbox that was deleted meanwhile is not there for the next pass to trip over.
        if (!isPosternError(error, "not-found")) failures.push(error);
      });
    }
    if (failures.length > 0) throw failures[0];
  }

  /** Gives rspamd, if there is one, what `learn` has found. */
  async trainRspamd(): Promise<void> {
    if (this.#rspamd) await trainRspamd(this.#context, this.#rspamd, this.#tasks.signal);
  }

  /** rspamd has a loop of its own, so that the filters do not wait while it is slow. */
  start(): void {
    if (this.#isStarted) return;
    this.#isStarted = true;
    this.#repeat(
      "The junk filter",
      () => this.#rest,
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
    this.#tasks.repeat({ interval, retryInterval: AFTER_FAILURE, run, onError });
  }
}
