import type { Message, Octets } from "../../mime/types.ts";
import type { AccountStore } from "../../store/api.ts";
import type { ByteRange, Description, EmailId } from "../../store/types.ts";
import type { Session } from "../session.ts";
import type { Numbered, SequenceNumber, Tracker } from "../tracker.ts";
import type { Range } from "../wire/sequence-set.ts";
import { Arena } from "./arena.ts";
import type { ContentItem, FetchItem, LookupItem } from "./item.ts";

const BATCH_MESSAGES = 1000;
const BATCH_OCTETS = 1024 * 1024;
/** A longer span is streamed when its turn comes. */
const HELD_SPAN = 1024 * 1024;
const EMPTY = Buffer.alloc(0);

/** A message with what its items need. */
export interface Loaded {
  numbered: Numbered;
  description: Description | null;
  message: Message | null;
  /** For each content item in turn: its span, or null if that is to be streamed. */
  octets: (Buffer | null)[];
  /** The answers to lookup items, if any were asked for. */
  texts: Map<FetchItem, Octets> | null;
  /** It was expunged long ago, and its email has been collected since. */
  lost: boolean;
}

interface Needs {
  descriptions: "rev1" | "rev2" | null;
  structure: boolean;
  lookups: readonly LookupItem[];
  contentItems: readonly ContentItem[];
  arena: Arena | null;
}

/**
 * Loads messages a batch at a time, in a fixed number of reads each. The next batch loads while one is in use,
 * and the one after that takes its memory.
 */
export async function* loadBatches(
  { selected: { account, tracker }, enabled }: Session,
  ranges: readonly Range<SequenceNumber>[],
  items: readonly FetchItem[],
): AsyncIterable<Loaded[]> {
  const contentItems = items.filter((item) => item.source === "content");
  const lookups = items.filter((item) => item.source === "lookup");
  const structure =
    items.some(({ source }) => source === "structure") || contentItems.some((item) => item.needsStructure);
  const revision = enabled.has("IMAP4rev2") ? "rev2" : "rev1";
  const descriptions = items.some(({ source }) => source === "description") ? revision : null;
  let previous: Loaded[] | null = null;
  let [next, other] = [new Arena(), new Arena()];
  for (const batch of batches(tracker, ranges, contentItems)) {
    // Most commands have one small batch, which is not worth an arena.
    const arena = previous && next;
    arena?.reset();
    [next, other] = [other, next];
    const loading = load(account, batch, { descriptions, structure, lookups, contentItems, arena });
    // Its failure is thrown below, unless the command has failed for another reason by then.
    loading.catch(() => undefined);
    if (previous) yield previous;
    previous = await loading;
  }
  if (previous) yield previous;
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
  { descriptions, structure, lookups, contentItems, arena }: Needs,
): Promise<Loaded[]> {
  const ids = structure || descriptions ? batch.map(({ entry }) => entry.emailId) : [];
  const emails = structure ? await account.emails(ids) : null;
  const described = descriptions ? await account.descriptions(ids, descriptions) : null;
  const loaded = batch.map((numbered): Loaded => {
    const message = emails?.get(numbered.entry.emailId)?.message ?? null;
    const description = described?.get(numbered.entry.emailId) ?? null;
    const lost = (emails !== null && !message) || (described !== null && !description);
    return { numbered, description, message, octets: [], texts: null, lost };
  });
  for (const item of lookups) await lookUp(account, loaded, item);
  if (contentItems.length > 0)
    await loadOctets(
      account,
      loaded.filter(({ lost }) => !lost),
      contentItems,
      arena,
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
  arena: Arena | null,
): Promise<void> {
  const spans = new Wanted<ByteRange>();
  const headers = new Wanted<EmailId>();
  let room = 2 * BATCH_OCTETS;
  for (const loaded of batch) {
    const { entry } = loaded.numbered;
    loaded.octets = items.map((item, slot) => {
      const span = item.span(entry, loaded.message);
      if (span === "header") headers.add(entry.emailId, loaded, slot);
      else if (span.end === span.start) return EMPTY;
      else if (span.end - span.start <= Math.min(HELD_SPAN, room)) {
        room -= span.end - span.start;
        spans.add({ emailId: entry.emailId, start: span.start, end: span.end }, loaded, slot);
      }
      return null;
    });
  }
  if (spans.requests.length > 0) spans.fill(await account.read(spans.requests, arena?.allocate));
  if (headers.requests.length > 0) headers.fill(await account.headers(headers.requests, arena?.allocate));
}

/** What to ask the store for, and where each answer goes. Items of one message that ask for the same share the answer. */
class Wanted<Request> {
  readonly requests: Request[] = [];
  readonly #places: { loaded: Loaded; slot: number; position: number }[] = [];

  add(request: Request, loaded: Loaded, slot: number): void {
    if (this.requests[this.requests.length - 1] !== request) this.requests.push(request);
    this.#places.push({ loaded, slot, position: this.requests.length - 1 });
  }

  fill(answers: readonly (Buffer | null)[]): void {
    for (const { loaded, slot, position } of this.#places) {
      const octets = answers[position];
      if (octets) loaded.octets[slot] = octets;
      else loaded.lost = true;
    }
  }
}
