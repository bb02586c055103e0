import type { Message, Octets } from "../../mime/types.ts";
import type { AccountStore } from "../../store/api.ts";
import type { ByteRange } from "../../store/types.ts";
import type { Selection } from "../selection.ts";
import type { Numbered, SequenceNumber, Tracker } from "../tracker.ts";
import type { Range } from "../wire/sequence-set.ts";
import type { ContentItem, FetchItem, LookupItem } from "./item.ts";

const BATCH_MESSAGES = 1000;
const BATCH_OCTETS = 2 * 1024 * 1024;
/** A longer span is streamed when its turn comes. */
const HELD_SPAN = 1024 * 1024;
const EMPTY = Buffer.alloc(0);

/** A message with what its items need. */
export interface Loaded {
  numbered: Numbered;
  message: Message | null;
  /** For each content item in turn: its span, or null if that is to be streamed. */
  octets: (Buffer | null)[];
  /** The answers to lookup items, if any were asked for. */
  texts: Map<FetchItem, Octets> | null;
  /** It was expunged long ago, and its email has been collected since. */
  lost: boolean;
}

interface Needs {
  structure: boolean;
  lookups: readonly LookupItem[];
  contentItems: readonly ContentItem[];
}

/** Loads messages a batch at a time, in a fixed number of reads each. The next batch loads while one is in use. */
export async function* loadBatches(
  { account, tracker }: Selection,
  ranges: readonly Range<SequenceNumber>[],
  items: readonly FetchItem[],
): AsyncIterable<Loaded[]> {
  const contentItems = items.filter((item) => item.source === "content");
  const lookups = items.filter((item) => item.source === "lookup");
  const structure =
    items.some(({ source }) => source === "structure") || contentItems.some((item) => item.needsStructure);
  let previous: Promise<Loaded[]> | null = null;
  for (const batch of batches(tracker, ranges, contentItems)) {
    const loading = load(account, batch, { structure, lookups, contentItems });
    // Its failure is thrown below, unless the command has failed for another reason by then.
    loading.catch(() => undefined);
    if (previous) yield await previous;
    previous = loading;
  }
  if (previous) yield await previous;
}

function* batches(
  tracker: Tracker,
  ranges: readonly Range<SequenceNumber>[],
  contentItems: readonly ContentItem[],
): Iterable<Numbered[]> {
  let batch: Numbered[] = [];
  let octets = 0;
  for (const [first, last] of ranges) {
    for (let from = first; from <= last; from = (from + BATCH_MESSAGES) as SequenceNumber) {
      for (const numbered of tracker.slice(from, Math.min(from + BATCH_MESSAGES - 1, last) as SequenceNumber)) {
        batch.push(numbered);
        for (const item of contentItems) octets += item.weight(numbered.entry);
        if (batch.length < BATCH_MESSAGES && octets < BATCH_OCTETS) continue;
        yield batch;
        batch = [];
        octets = 0;
      }
    }
  }
  if (batch.length > 0) yield batch;
}

async function load(
  account: AccountStore,
  batch: readonly Numbered[],
  { structure, lookups, contentItems }: Needs,
): Promise<Loaded[]> {
  const emails = structure ? await account.emails(batch.map(({ entry }) => entry.emailId)) : null;
  const loaded = batch.map((numbered): Loaded => {
    const message = emails?.get(numbered.entry.emailId)?.message ?? null;
    return { numbered, message, octets: [], texts: null, lost: structure && !message };
  });
  for (const item of lookups) await lookUp(account, loaded, item);
  if (contentItems.length > 0)
    await loadOctets(
      account,
      loaded.filter(({ lost }) => !lost),
      contentItems,
    );
  return loaded;
}

async function lookUp(account: AccountStore, batch: readonly Loaded[], item: LookupItem): Promise<void> {
  const texts = await item.texts(
    account,
    batch.map(({ numbered }) => numbered.entry.emailId),
  );
  for (const loaded of batch) {
    const text = texts.get(loaded.numbered.entry.emailId);
    if (text === undefined) loaded.lost = true;
    else loaded.texts = (loaded.texts ?? new Map()).set(item, text);
  }
}

async function loadOctets(
  account: AccountStore,
  batch: readonly Loaded[],
  items: readonly ContentItem[],
): Promise<void> {
  const ranges: ByteRange[] = [];
  const rangeSlots: [Loaded, number][] = [];
  const headerSlots: [Loaded, number][] = [];
  let room = 2 * BATCH_OCTETS;
  for (const loaded of batch) {
    const { entry } = loaded.numbered;
    for (const [slot, item] of items.entries()) {
      const span = item.span(entry, loaded.message);
      loaded.octets.push(null);
      if (span === "header") headerSlots.push([loaded, slot]);
      else if (span.end === span.start) loaded.octets[slot] = EMPTY;
      else if (span.end - span.start <= Math.min(HELD_SPAN, room)) {
        room -= span.end - span.start;
        ranges.push({ emailId: entry.emailId, start: span.start, end: span.end });
        rangeSlots.push([loaded, slot]);
      }
    }
  }
  const headerIds = [...new Set(headerSlots.map(([{ numbered }]) => numbered.entry.emailId))];
  const [spans, headers] = await Promise.all([
    ranges.length > 0 ? account.read(ranges) : [],
    headerIds.length > 0 ? account.headers(headerIds) : [],
  ]);
  const headerOf = new Map(headerIds.map((id, position) => [id, headers[position]]));
  for (const [position, [loaded, slot]] of rangeSlots.entries()) fill(loaded, slot, spans[position]);
  for (const [loaded, slot] of headerSlots) fill(loaded, slot, headerOf.get(loaded.numbered.entry.emailId));
}

function fill(loaded: Loaded, slot: number, octets: Buffer | null | undefined): void {
  if (octets) loaded.octets[slot] = octets;
  else loaded.lost = true;
}
