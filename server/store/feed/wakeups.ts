import { randomUUID } from "node:crypto";
import type { Database } from "../../../db/database.ts";
import { integerArray } from "../../../db/driver/arrays.ts";
import { Subscription } from "../../../db/subscription.ts";
import type { Logger } from "../../logging/logger.ts";
import type { AccountId } from "../types.ts";

const CHANNEL = "postern_mail";
/** The least time between two notifications. A single change is announced almost at once. */
const NOTICE_INTERVAL_MS = 100;
/** Keeps a payload under Postgres's 8,000 bytes. */
const ACCOUNTS_PER_NOTICE = 600;

type Watcher = (source: "here" | "elsewhere") => void;

interface Watched {
  watchers: Set<Watcher>;
  /** The account's modseq when it was last polled. */
  polled: number;
}

/**
 * Tells watchers that an account may have changed. This process's writes wake them directly, and those of other
 * processes through NOTIFY. A notification only names accounts, and a periodic poll makes up for any that is lost.
 */
export class Wakeups {
  readonly #database: Database;
  readonly #log: Logger;
  readonly #node = randomUUID();
  readonly #watched = new Map<AccountId, Watched>();
  readonly #unannounced = new Set<AccountId>();
  #lastNotice = 0;
  #timer: NodeJS.Timeout | undefined;
  #subscription: Subscription | undefined;

  constructor(database: Database, log: Logger) {
    this.#database = database;
    this.#log = log;
  }

  watch(account: AccountId, watcher: Watcher): () => void {
    const watched = this.#watched.get(account) ?? { watchers: new Set(), polled: 0 };
    this.#watched.set(account, watched);
    watched.watchers.add(watcher);
    watched.polled = 0;
    return () => {
      if (watched.watchers.delete(watcher) && watched.watchers.size === 0) this.#watched.delete(account);
    };
  }

  /**
   * Wakes the account's watchers on all nodes. Call it after the commit, because a NOTIFY inside a transaction takes a
   * lock that would serialise the commits of all accounts.
   */
  announce(account: AccountId): void {
    this.#wake(account, "here");
    this.#unannounced.add(account);
    this.#timer ??= setTimeout(
      () => void this.#notify(),
      Math.max(5, this.#lastNotice + NOTICE_INTERVAL_MS - performance.now()),
    );
  }

  /** Makes the next poll wake the account's watchers, even if the account has not changed by then. */
  wakeAgainLater(account: AccountId): void {
    const watched = this.#watched.get(account);
    if (watched) watched.polled = 0;
  }

  async poll(): Promise<void> {
    if (this.#watched.size === 0) return;
    const rows = await this.#database.query<{ account: AccountId; modseq: number }>(
      "SELECT account_id AS account, modseq FROM mail_accounts WHERE account_id = ANY($1::int[])",
      [integerArray([...this.#watched.keys()])],
    );
    for (const { account, modseq } of rows) {
      const watched = this.#watched.get(account);
      if (!watched || watched.polled === modseq) continue;
      watched.polled = modseq;
      this.#wake(account, "elsewhere");
    }
  }

  async listen(): Promise<void> {
    this.#subscription = new Subscription(this.#database, CHANNEL, {
      onNotice: (payload) => {
        const [node, ...accounts] = payload.split(" ");
        if (node !== this.#node) for (const account of accounts) this.#wake(Number(account) as AccountId, "elsewhere");
      },
      onListening: () => {
        for (const account of this.#watched.keys()) this.#wake(account, "elsewhere");
      },
      onError: (error) => this.#log.warn({ err: error }, "The connection that hears of other nodes' changes broke"),
    });
    await this.#subscription.start();
  }

  async close(): Promise<void> {
    await this.#notify();
    await this.#subscription?.close();
  }

  #wake(account: AccountId, source: "here" | "elsewhere"): void {
    for (const watcher of [...(this.#watched.get(account)?.watchers ?? [])]) {
      try {
        watcher(source);
      } catch (error) {
        this.#log.error({ err: error }, "An account's watcher failed");
      }
    }
  }

  async #notify(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#lastNotice = performance.now();
    const accounts = [...this.#unannounced];
    this.#unannounced.clear();
    try {
      while (accounts.length > 0) {
        const payload = [this.#node, ...accounts.splice(0, ACCOUNTS_PER_NOTICE)].join(" ");
        await this.#database.query("SELECT pg_notify($1, $2)", [CHANNEL, payload]);
      }
    } catch (error) {
      this.#log.warn({ err: error }, "Other nodes could not be told of a change");
    }
  }
}
