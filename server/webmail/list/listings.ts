import { LRUCache } from "lru-cache";
import type { Change, Entry, ModSeq } from "../../store/types.ts";
import type { Context } from "../context.ts";
import { allEntries, countRuns, findEntries, groupBy, uidsOf } from "../entries.ts";
import { wokenTimes } from "../organise/snooze-times.ts";
import { type Hit, Order } from "./order.ts";
import type { Source } from "./source.ts";

export interface Listing {
  /** The order shows every change up to this one, and perhaps some after it. */
  readonly modSeq: ModSeq;
  readonly order: Order;
}

/** A hit takes about 100 bytes. */
const MAX_CACHED_HITS = 1_000_000;
const MAX_CACHED_LISTS = 2000;
/** Beyond this many changed entries, starting afresh is as quick as catching up. */
const MAX_CATCH_UP = 5000;

/** The order of recently read lists, for all accounts. Each catches up from the change feed when it is next read. */
export class Listings {
  readonly #cache = new LRUCache<string, Listing>({
    max: MAX_CACHED_LISTS,
    maxSize: MAX_CACHED_HITS,
    // A list beyond the bound takes the whole cache, since otherwise it would be built again for every page.
    sizeCalculation: ({ order }) => Math.min(order.hits.length + 1, MAX_CACHED_HITS),
  });
  readonly #building = new Map<string, Promise<Listing>>();

  async read(context: Context, source: Source): Promise<Listing> {
    const key = JSON.stringify([context.store.id, source.threaded, source.mailboxIds, source.filterKey]);
    // A build that another request began may be older than this request, so it is caught up too.
    const known = (await this.#building.get(key)) ?? this.#cache.get(key);
    const listing = (known && (await catchUp(context, source, known))) ?? (await this.#build(key, context, source));
    if (listing !== known) this.#cache.set(key, listing);
    return listing;
  }

  #build(key: string, context: Context, source: Source): Promise<Listing> {
    const building = build(context, source).finally(() => this.#building.delete(key));
    this.#building.set(key, building);
    return building;
  }
}

async function build(context: Context, source: Source): Promise<Listing> {
  const modSeq = await context.store.modSeq();
  const hits = await hitsAmong(context, source, await allEntries(context.store, source.mailboxIds));
  return { modSeq, order: Order.of(hits, source.threaded) };
}

/** Looks again at just the entries that changed. Doing so twice for a change is harmless. */
async function catchUp(context: Context, source: Source, known: Listing): Promise<Listing | null> {
  const { modSeq, changes } = await context.store.changesSince(known.modSeq);
  if (changes === null) return null;
  if (modSeq === known.modSeq) return known;
  const mailboxIds = new Set(source.mailboxIds);
  const relevant = changes.filter((change) => mailboxIds.has(change.mailboxId) && change.uids.length > 0);
  if (relevant.length === 0) return { modSeq, order: known.order };
  if (countRuns(runsOf(relevant)) > MAX_CATCH_UP) return null;

  const touched = new Map<number, Set<number>>();
  const entries: Entry[] = [];
  for (const [mailboxId, group] of groupBy(relevant, (change) => change.mailboxId)) {
    const uids = new Set(uidsOf(runsOf(group)));
    touched.set(mailboxId, uids);
    entries.push(...(await findEntries(context.store, mailboxId, uids)));
  }
  const isStale = (hit: Hit): boolean => touched.get(hit.mailboxId)?.has(hit.uid) === true;
  return { modSeq, order: known.order.replacing(isStale, await hitsAmong(context, source, entries)) };
}

function runsOf(changes: readonly Change[]): Change["uids"] {
  return changes.flatMap((change) => change.uids);
}

async function hitsAmong(context: Context, { scope, filter }: Source, entries: readonly Entry[]): Promise<Hit[]> {
  const shown = entries.filter((entry) => scope.shows(entry));
  const matches = filter && shown.length > 0 ? await context.store.search(shown, filter) : shown;
  const inbox = scope.withRole("inbox")?.id;
  const woken = await wokenTimes(
    context,
    matches.filter((entry) => entry.mailboxId === inbox),
  );
  return matches.map(({ mailboxId, uid, emailId, threadId, receivedAt }) => {
    const date = (mailboxId === inbox ? woken.get(emailId) : undefined) ?? receivedAt;
    return { mailboxId, uid, emailId, threadId, date };
  });
}
