import type { Octets, ParsedMessage } from "../../mime/types.ts";
import { COPIED_SIZE } from "../../net/output.ts";
import type { AccountStore } from "../../store/api.ts";
import type { ByteRange, Description, EmailId } from "../../store/types.ts";
import type { Session } from "../session.ts";
import type { NumberedEntry, SequenceNumber, Tracker } from "../tracker.ts";
import type { Range } from "../wire/sequence-set.ts";
import type { ContentItem, FetchItem, LookupItem } from "./item.ts";

const BATCH_MESSAGES = 1000;
const BATCH_OCTETS = 1024 * 1024;
/** The longest span that is loaded with its batch. A longer one is streamed while its response is written. */
const MAX_LOADED_SPAN = 1024 * 1024;
const ARENA_SIZE = 2 * 1024 * 1024;
const EMPTY = Buffer.alloc(0);

/** A message together with the data that the requested items need. */
export interface LoadedMessage {
  numbered: NumberedEntry;
  description: Description | null;
  message: ParsedMessage | null;
  /** For each content item, in order: the octets of its span, or null if they must be streamed. */
  octets: (Buffer | null)[];
  /** The answers to lookup items, if any were asked for. */
  texts: Map<FetchItem, Octets> | null;
  /** True if the message was expunged so long ago that its email has been garbage-collected. */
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
 * Loads messages in batches, with a fixed number of reads for each. The next batch loads while the caller sends the
 * current one. Two arenas alternate, so a batch's buffers are valid only until the caller asks for the next.
 */
export async function* loadBatches(
  { selected: { account, tracker }, enabled }: Session,
  ranges: readonly Range<SequenceNumber>[],
  items: readonly FetchItem[],
): AsyncIterable<LoadedMessage[]> {
  const contentItems = items.filter((item) => item.source === "content");
  const lookups = items.filter((item) => item.source === "lookup");
  const structure =
    items.some(({ source }) => source === "structure") || contentItems.some((item) => item.needsStructure);
  const revision = enabled.has("IMAP4rev2") ? "rev2" : "rev1";
  const descriptions = items.some(({ source }) => source === "description") ? revision : null;
  let previous: LoadedMessage[] | null = null;
  let [next, other] = [new Arena(), new Arena()];
  for (const batch of batches(tracker, ranges, contentItems)) {
    // The first batch gets no arena, because most commands have only one small batch.
    const arena = previous && next;
    arena?.reset();
    [next, other] = [other, next];
    const loading = load(account, batch, { descriptions, structure, lookups, contentItems, arena });
    // This only prevents an unhandled rejection. The error is thrown by the `await` below, if the command gets that
    // far.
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
): Iterable<NumberedEntry[]> {
  let batch: NumberedEntry[] = [];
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
  batch: readonly NumberedEntry[],
  { descriptions, structure, lookups, contentItems, arena }: Needs,
): Promise<LoadedMessage[]> {
  const ids = structure || descriptions ? batch.map(({ entry }) => entry.emailId) : [];
  const emails = structure ? await account.emails(ids) : null;
  const described = descriptions ? await account.descriptions(ids, descriptions) : null;
  const loaded = batch.map((numbered): LoadedMessage => {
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

async function lookUp(account: AccountStore, batch: readonly LoadedMessage[], item: LookupItem): Promise<void> {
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
  batch: readonly LoadedMessage[],
  items: readonly ContentItem[],
  arena: Arena | null,
): Promise<void> {
  const spans = new BatchedReads<ByteRange>();
  const headers = new BatchedReads<EmailId>();
  let room = 2 * BATCH_OCTETS;
  for (const loaded of batch) {
    const { entry } = loaded.numbered;
    loaded.octets = items.map((item, slot) => {
      const span = item.span(entry, loaded.message);
      if (span === "header") headers.add(entry.emailId, loaded, slot);
      else if (span.end === span.start) return EMPTY;
      else if (span.end - span.start <= Math.min(MAX_LOADED_SPAN, room)) {
        room -= span.end - span.start;
        spans.add({ emailId: entry.emailId, start: span.start, end: span.end }, loaded, slot);
      }
      return null;
    });
  }
  if (spans.requests.length > 0) spans.fill(await account.read(spans.requests, arena?.allocate));
  if (headers.requests.length > 0) headers.fill(await account.headers(headers.requests, arena?.allocate));
}

/**
 * Collects the reads of a batch, and hands each result to the item that asked for it. Consecutive requests for the same
 * header share one read.
 */
class BatchedReads<Request> {
  readonly requests: Request[] = [];
  readonly #destinations: { loaded: LoadedMessage; slot: number; position: number }[] = [];

  add(request: Request, loaded: LoadedMessage, slot: number): void {
    if (this.requests[this.requests.length - 1] !== request) this.requests.push(request);
    this.#destinations.push({ loaded, slot, position: this.requests.length - 1 });
  }

  fill(answers: readonly (Buffer | null)[]): void {
    for (const { loaded, slot, position } of this.#destinations) {
      const octets = answers[position];
      if (octets) loaded.octets[slot] = octets;
      else loaded.lost = true;
    }
  }
}

/**
 * A reusable buffer for the message content of a FETCH's batches. It belongs to one command, so it never holds another
 * user's mail.
 */
class Arena {
  #bytes: Buffer | undefined;
  #used = 0;

  /** Makes all of the memory available again. No buffer that was allocated before may still be in use. */
  reset(): void {
    this.#used = 0;
  }

  readonly allocate = (size: number): Buffer => {
    // The connection does not copy a buffer above `COPIED_SIZE`, so it might still be unsent when the arena is reset.
    if (size > COPIED_SIZE || this.#used + size > ARENA_SIZE) return Buffer.allocUnsafe(size);
    this.#bytes ??= Buffer.allocUnsafeSlow(ARENA_SIZE);
    this.#used += size;
    return this.#bytes.subarray(this.#used - size, this.#used);
  };
}
