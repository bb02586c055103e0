import { LRUCache } from "lru-cache";
import { KeyedMutex } from "../../async/keyed-mutex.ts";
import { SLICE } from "../../async/slices.ts";
import { groupBy } from "../../base/collections.ts";
import { countUids, uidsOf } from "../../store/entries/uid-ranges.ts";
import type { Entry, MailboxId, ModSeq, Uid } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { entrySlices, findEntries, searchIn } from "../entries.ts";
import { wokenTimes } from "../organise/snooze-times.ts";
import { isGuest } from "../sharing/visits.ts";
import { type Hit, ListOrder } from "./order.ts";
import type { ResolvedList } from "./resolve-list.ts";

export interface CachedList {
  /** `order` reflects every change up to this modseq, and perhaps some after it. */
  readonly modSeq: ModSeq;
  /** Mutable: another read of the same list may update it during any `await`. */
  readonly order: ListOrder;
}

/** A hit takes about 250 bytes. */
const MAX_CACHED_HITS = 600_000;
const MAX_CACHED_LISTS = 2000;

/** Caches the order of recently read lists, for all accounts. Each catches up from the change feed when next read. */
export class ListCache {
  readonly #cache = new LRUCache<string, CachedList>({
    max: MAX_CACHED_LISTS,
    maxSize: MAX_CACHED_HITS,
    // An oversized list counts as exactly the whole cache, since otherwise it would be rebuilt for every page.
    sizeCalculation: ({ order }) => Math.min(order.size + 1, MAX_CACHED_HITS),
  });
  readonly #mutex = new KeyedMutex();

  /**
   * Returns a list's current order. Reads of one list are serialised, so that it is built once and an older result
   * never overwrites a newer one.
   */
  read(source: ResolvedList): Promise<CachedList> {
    const { context } = source;
    const { id, user } = context.store;
    const key = JSON.stringify([
      context.database.failovers,
      id,
      user,
      source.threaded,
      source.mailboxIds,
      source.filterKey,
    ]);
    return this.#mutex.take(key, async () => {
      const known = this.#cache.get(key);
      const listing = (known && (await catchUp(context, source, known))) ?? (await build(context, source));
      this.#cache.set(key, listing);
      return listing;
    });
  }
}

async function build(context: MailContext, source: ResolvedList): Promise<CachedList> {
  const modSeq = await context.store.modSeq();
  const order = new ListOrder(source.threaded);
  for await (const slice of matchingSlices(source)) order.replace(new Map(), await hitsOf(context, source, slice));
  return { modSeq, order };
}

async function* matchingSlices({ context: { store }, mailboxIds, filter }: ResolvedList): AsyncGenerator<Entry[]> {
  if (filter !== null && filter.kind !== "entry") return yield* searchIn(store, mailboxIds, filter);
  for await (const slice of entrySlices(store, mailboxIds)) yield filter ? slice.filter(filter.test) : slice;
}

/**
 * Updates a cached order from the entries that changed, or returns null if it must be rebuilt. Applying a change twice
 * is harmless.
 */
async function catchUp(context: MailContext, source: ResolvedList, known: CachedList): Promise<CachedList | null> {
  const { modSeq, changes } = await context.store.changesSince(known.modSeq);
  if (changes === null) return null;
  const mailboxIds = new Set(source.mailboxIds);
  // A guest's rights may have changed, and the feed omits a mailbox's changes while the guest may not read it.
  const mayHaveGaps = changes.some((change) => change.kind === "mailbox" && mailboxIds.has(change.mailboxId));
  if (mayHaveGaps && isGuest(context.store)) return null;
  const relevant = changes.filter((change) => mailboxIds.has(change.mailboxId) && change.uids.length > 0);
  if (countUids(relevant.flatMap((change) => change.uids)) > SLICE) return null;

  const touched = new Map<MailboxId, Set<Uid>>();
  const entries: Entry[] = [];
  for (const [mailboxId, group] of groupBy(relevant, (change) => change.mailboxId)) {
    const uids = new Set(uidsOf(group.flatMap((change) => change.uids)));
    touched.set(mailboxId, uids);
    entries.push(...(await findEntries(context.store, mailboxId, uids)));
  }
  const matches = source.filter && entries.length > 0 ? await context.store.search(entries, source.filter) : entries;
  known.order.replace(touched, await hitsOf(context, source, matches));
  return { modSeq, order: known.order };
}

async function hitsOf(context: MailContext, { mailboxSet }: ResolvedList, matches: readonly Entry[]): Promise<Hit[]> {
  const shown = matches.filter((entry) => mailboxSet.shows(entry));
  const inbox = mailboxSet.withRole("inbox")?.id;
  const woken = await wokenTimes(
    context,
    shown.filter((entry) => entry.mailboxId === inbox),
  );
  return shown.map(({ mailboxId, uid, emailId, threadId, receivedAt }) => {
    const date = (mailboxId === inbox ? woken.get(emailId) : undefined) ?? receivedAt;
    return { mailboxId, uid, emailId, threadId, date };
  });
}
