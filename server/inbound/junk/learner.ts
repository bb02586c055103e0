import { setTimeout as sleep } from "node:timers/promises";
import { textArray } from "../../../db/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { isPosternError } from "../../errors.ts";
import type { AccountId } from "../../store/types.ts";
import type { Context } from "../context.ts";
import { KEYWORDS } from "./signs.ts";
import { study } from "./study.ts";

const INTERVAL = 500;
const AFTER_FAILURE = 30_000;
/** With many accounts the look takes long, and is then made less often. */
const REST_FACTOR = 50;
const LONGEST_REST = 10_000;

/** An account that has never used Junk or the keywords costs nothing more than this look. */
const DUE = statement<{ account: AccountId }>(`
  SELECT DISTINCT account_id AS account FROM mailboxes LEFT JOIN junk_filters USING (account_id)
  WHERE highest_modseq > coalesce(modseq, 0) AND uid_next > 1
    AND (role = 'junk' OR EXISTS (SELECT FROM unnest(keywords) AS keyword WHERE lower(keyword) = ANY($1::text[])))`);

/** Trains the junk filters in the background, so that no client's write waits for it. */
export class Learner {
  readonly #context: Pick<Context, "connection" | "store" | "log">;
  readonly #stopping = new AbortController();
  #loop: Promise<void> | undefined;
  #rest = INTERVAL;

  constructor(context: Pick<Context, "connection" | "store" | "log">) {
    this.#context = context;
  }

  /** One account's failure does not keep the others from learning, and is thrown at the end. */
  async learn(): Promise<void> {
    const { connection, store } = this.#context;
    const started = performance.now();
    const due = await connection.query(DUE, [textArray([...KEYWORDS.keys()])]);
    this.#rest = Math.min(Math.max(INTERVAL, (performance.now() - started - 20) * REST_FACTOR), LONGEST_REST);
    const failures: unknown[] = [];
    for (const { account } of due) {
      this.#stopping.signal.throwIfAborted();
      await study(connection, store.account(account), this.#stopping.signal).catch((error: unknown) => {
        // A mailbox that was deleted meanwhile is not there for the next pass to trip over.
        if (!isPosternError(error, "not-found")) failures.push(error);
      });
    }
    if (failures.length > 0) throw failures[0];
  }

  start(): void {
    this.#loop ??= this.#repeat();
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#loop;
  }

  async #repeat(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      await this.learn().catch((err: unknown) => {
        if (!signal.aborted) this.#context.log.warn({ err }, "The junk filter could not learn, and will try again");
        this.#rest = AFTER_FAILURE;
      });
      await sleep(this.#rest, undefined, { signal, ref: false }).catch(() => {});
    }
  }
}
