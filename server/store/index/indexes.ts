import { LRUCache } from "lru-cache";
import type { Logger } from "../../logging/logger.ts";
import type { Wakeups } from "../feed/wakeups.ts";
import type { MailDatabase } from "../mail-database.ts";
import { noSuchMailbox } from "../sharing/rights.ts";
import type { AccountId, MailboxId, Uid } from "../types.ts";
import { type IndexDependencies, SharedIndex } from "./shared-index.ts";
import type { IndexUpdate } from "./update.ts";

/**
 * The cache's limit in entries, which is about 64 MB. Each index counts as `OVERHEAD` entries more than its `weight`.
 */
const MAX_IDLE_ENTRIES = 1_000_000;
const OVERHEAD = 50;

/**
 * This process's mailbox indexes. One that a session watches is kept up to date. The others stay in an LRU cache of
 * bounded size, and catch up when they are next opened.
 */
export class Indexes {
  readonly #wakeups: Wakeups;
  readonly #log: Logger;
  readonly #dependencies: IndexDependencies;
  readonly #loading = new Map<string, Promise<SharedIndex>>();
  /**
   * A mailbox can have several: a caller may still hold an evicted index, and start to watch it after a new one was
   * loaded.
   */
  readonly #watched = new Map<MailboxId, Set<SharedIndex>>();
  readonly #recent = new LRUCache<MailboxId, SharedIndex>({
    maxSize: MAX_IDLE_ENTRIES,
    sizeCalculation: (index) => Math.min(index.weight + OVERHEAD, MAX_IDLE_ENTRIES),
  });
  #abandonments = 0;

  /** `onLostCommits` is called when the database turns out to have lost commits. It must call `abandon`. */
  constructor(database: MailDatabase, wakeups: Wakeups, log: Logger, onLostCommits: () => void) {
    this.#wakeups = wakeups;
    this.#log = log;
    this.#dependencies = {
      database,
      keepLive: (index) => this.#keepLive(index),
      onAdvance: (index) => {
        if (this.#recent.peek(index.mailbox.id) === index) this.#remember(index);
      },
      onLostCommits,
      onListenerError: (error) => log.error({ err: error }, "A mailbox's watcher failed"),
    };
  }

  async open(account: AccountId, mailbox: MailboxId): Promise<SharedIndex> {
    const abandonments = this.#abandonments;
    const index = this.#indexesOf(mailbox)[0] ?? (await this.#load(account, mailbox));
    if (index.account !== account) throw noSuchMailbox();
    // A new index is refreshed too, since its load may have begun before this call.
    await index.refresh();
    if (abandonments !== this.#abandonments) return this.open(account, mailbox);
    this.#remember(index);
    if (index.gone) throw noSuchMailbox();
    return index;
  }

  /**
   * Applies a committed write to the indexes. `begun` is `latestVersion()` from before the write. This never fails,
   * because the write has committed: an index that cannot catch up now does so at its next wakeup.
   */
  async apply(updates: readonly IndexUpdate[], begun: number): Promise<void> {
    const behind = new Set<SharedIndex>();
    for (const update of updates) {
      for (const index of this.#indexesOf(update.mailbox.id)) {
        if (!behind.has(index) && !index.take(update, begun)) behind.add(index);
      }
    }
    await Promise.all([...behind].filter((index) => index.isWatched).map((index) => this.#refresh(index)));
  }

  /** Returns the index if this process has one, however out of date it is. */
  peek(account: AccountId, mailbox: MailboxId): SharedIndex | undefined {
    return this.#indexesOf(mailbox).find((index) => index.account === account);
  }

  noteRecent(mailbox: MailboxId, firstRecentUid: Uid): void {
    for (const index of this.#indexesOf(mailbox)) index.noteRecent(firstRecentUid);
  }

  /**
   * Discards all indexes after the database has lost commits, since an index cannot go back. Watchers are not told, so
   * their sessions must be ended separately.
   */
  abandon(): void {
    for (const indexes of [this.#recent.values(), ...this.#watched.values()])
      for (const index of indexes) index.gone = true;
    this.#abandonments++;
    this.#recent.clear();
    this.#watched.clear();
  }

  #indexesOf(mailbox: MailboxId): SharedIndex[] {
    const indexes = new Set(this.#watched.get(mailbox));
    const recent = this.#recent.peek(mailbox);
    return [...(recent ? indexes.add(recent) : indexes)];
  }

  #load(account: AccountId, mailbox: MailboxId): Promise<SharedIndex> {
    const key = `${account}/${mailbox}`;
    let loading = this.#loading.get(key);
    if (!loading) {
      loading = SharedIndex.load(this.#dependencies, account, mailbox)
        .then((index) => this.#remember(index))
        .finally(() => this.#loading.delete(key));
      this.#loading.set(key, loading);
    }
    return loading;
  }

  /** Puts the index in the cache. It is deleted first, so that the cache measures its size again. */
  #remember(index: SharedIndex): SharedIndex {
    this.#recent.delete(index.mailbox.id);
    if (!index.gone) this.#recent.set(index.mailbox.id, index);
    return index;
  }

  #keepLive(index: SharedIndex): () => void {
    const { id } = index.mailbox;
    const watched = (this.#watched.get(id) ?? new Set()).add(index);
    this.#watched.set(id, watched);
    const stop = this.#wakeups.watch(index.account, (source) => {
      if (source === "elsewhere") void this.#refresh(index);
    });
    return () => {
      stop();
      watched.delete(index);
      if (watched.size === 0 && this.#watched.get(id) === watched) this.#watched.delete(id);
      this.#remember(index);
    };
  }

  async #refresh(index: SharedIndex): Promise<void> {
    try {
      await index.refresh();
    } catch (error) {
      this.#wakeups.wakeAgainLater(index.account);
      this.#log.warn({ err: error }, "A mailbox index could not catch up");
    }
  }
}
