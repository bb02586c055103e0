import type { Transaction } from "../../../db/driver/transaction.ts";
import { KeyedMutex } from "../../async/keyed-mutex.ts";
import type { Wakeups } from "../feed/wakeups.ts";
import type { Indexes } from "../index/indexes.ts";
import { latestVersion } from "../index/shared-index.ts";
import type { MailDatabase } from "../mail-database.ts";
import type { AccountId } from "../types.ts";
import { AccountTransaction, type CommitEffects } from "./account-transaction.ts";

/**
 * Every write to mail goes through here. It runs each account's writes one at a time. After each commit it updates this
 * process's indexes and wakes the account's watchers.
 */
export class Committer {
  readonly #database: MailDatabase;
  readonly #indexes: Indexes;
  readonly #wakeups: Wakeups;
  #mutex = new KeyedMutex();

  constructor(database: MailDatabase, indexes: Indexes, wakeups: Wakeups) {
    this.#database = database;
    this.#indexes = indexes;
    this.#wakeups = wakeups;
  }

  /** Returns a committer that writes through `database`, and shares this one's queue for each account. */
  through(database: MailDatabase): Committer {
    const twin = new Committer(database, this.#indexes, this.#wakeups);
    twin.#mutex = this.#mutex;
    return twin;
  }

  run<Result>(
    account: AccountId,
    work: (accountTransaction: AccountTransaction) => Promise<Result>,
    user = account,
  ): Promise<Result> {
    return this.autocommit(account, (effects) =>
      this.#database.transaction((transaction) => work(new AccountTransaction(transaction, account, user, effects))),
    );
  }

  /** For an account that `create` makes. Nobody else can see it before the commit, so there is no queue to wait in. */
  runForNew<Created extends { id: AccountId }>(
    create: (transaction: Transaction) => Promise<Created>,
    work: (accountTransaction: AccountTransaction, created: Created) => Promise<void>,
  ): Promise<void> {
    return this.#commit((effects) =>
      this.#database.transaction(async (transaction) => {
        const created = await create(transaction);
        await work(new AccountTransaction(transaction, created.id, created.id, effects), created);
      }),
    );
  }

  /**
   * Runs work that commits by itself and notes what it did in `effects`. An account's writes wait in this process and
   * not at the row lock in Postgres, where one busy account would occupy every connection.
   */
  autocommit<Result>(account: AccountId, work: (effects: CommitEffects) => Promise<Result>): Promise<Result> {
    return this.#mutex.take(account, () => this.#commit(work));
  }

  async #commit<Result>(work: (effects: CommitEffects) => Promise<Result>): Promise<Result> {
    const effects: CommitEffects = { updates: [], accounts: new Set() };
    const begun = latestVersion();
    const result = await work(effects);
    await this.#indexes.apply(effects.updates, begun);
    for (const changed of effects.accounts) this.#wakeups.announce(changed);
    return result;
  }
}
