import { statement } from "../../../db/statement.ts";
import type { Connection } from "../connection.ts";
import type { Indexes } from "../live/indexes.ts";
import type { Wakeups } from "../live/wakeups.ts";
import type { AccountId } from "../types.ts";
import { Write } from "./write.ts";

/**
 * Every statement of a write goes by an index, whatever its values. Planning each once saves as much as running it, and
 * a plan made while a table was small must not go on scanning it as it grows.
 */
const PLANNING = statement(`SELECT set_config('plan_cache_mode', 'force_generic_plan', true),
  set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)`);

/** The one write path: takes turns, commits, brings the indexes up to date and wakes the readers. */
export class Committer {
  /** When the last write ended, by `performance.now()`. */
  lastWrite = Number.NEGATIVE_INFINITY;
  readonly #connection: Connection;
  readonly #indexes: Indexes;
  readonly #wakeups: Wakeups;
  readonly #turns = new Map<AccountId, Promise<unknown>>();

  constructor(connection: Connection, indexes: Indexes, wakeups: Wakeups) {
    this.#connection = connection;
    this.#indexes = indexes;
    this.#wakeups = wakeups;
  }

  /** An account's writes wait here and not at its row lock, where a busy account would hold every connection. */
  run<Result>(account: AccountId, work: (write: Write) => Promise<Result>, user = account): Promise<Result> {
    const start = (): Promise<Result> => this.#commit(account, user, work);
    const result = this.#turns.get(account)?.then(start) ?? start();
    const end = (): void => {
      this.lastWrite = performance.now();
      if (this.#turns.get(account) === turn) this.#turns.delete(account);
    };
    const turn = result.then(end, end);
    this.#turns.set(account, turn);
    return result;
  }

  async #commit<Result>(account: AccountId, user: AccountId, work: (write: Write) => Promise<Result>): Promise<Result> {
    const { result, effects } = await this.#connection.transaction(async (transaction) => {
      transaction.send(PLANNING);
      const write = new Write(transaction, account, user);
      return { result: await work(write), effects: write.effects };
    });
    await this.#indexes.apply(effects.updates);
    for (const changed of effects.accounts) this.#wakeups.announce(changed);
    return result;
  }
}
