import { LRUCache } from "lru-cache";
import type { Database } from "../../db/database.ts";
import { addressKey } from "../address/canonical.ts";
import { isWellFormed } from "../address/remote.ts";
import { slices } from "../async/slices.ts";
import { DAY, HOUR } from "../async/time.ts";
import { fold } from "../mime/text/fold.ts";
import type { Address } from "../mime/types.ts";
import type { AccountStore } from "../store/api.ts";
import { emailIdsOf, inBatches } from "../store/content/in-batches.ts";
import { currentIndex } from "../store/index/current-index.ts";
import type { Entry, Mailbox } from "../store/types.ts";

const MAX_SENT_MESSAGES = 20_000;
const MAX_PEOPLE = 20_000;
const MAX_CACHED_PEOPLE = 200_000;
const SUGGESTIONS = 8;
/** A message counts half as much as one that is this much later. */
const HALF_LIFE = 180 * DAY;
/** A book is made afresh after this long, since a newer parser may have corrected the names in stored mail. */
const MAX_BOOK_AGE = HOUR;

/** Where one account's sent mail is read. */
interface SentMail {
  readonly store: AccountStore;
  readonly database: Pick<Database, "failovers">;
  now(): number;
}

interface Person extends Address {
  /** The name and the address, with a space before each word. */
  words: string;
  weight: number;
}

interface Book {
  /** Sent, as it was when the book was made. */
  sent: Mailbox;
  /** When it was made, which is the time at which a message weighs 1. */
  epoch: number;
  people: ReadonlyMap<string, Person>;
}

/** The people in each account's Sent mailbox, whichever client or import put the mail there. */
export class Correspondents {
  readonly #books: LRUCache<string, Book>;

  constructor(maxSize = MAX_CACHED_PEOPLE) {
    this.#books = new LRUCache({ maxSize, sizeCalculation: ({ people }) => people.size + 10 });
  }

  async complete(context: SentMail, typed: string): Promise<Address[]> {
    const wanted = wordsOf(typed).match(/ \S+/g);
    const people = wanted ? [...((await this.#read(context))?.people.values() ?? [])] : [];
    return people
      .filter(({ words }) => wanted?.every((word) => words.includes(word)))
      .sort((a, b) => b.weight - a.weight)
      .slice(0, SUGGESTIONS)
      .map(({ name, address }) => ({ name, address }));
  }

  async has(context: SentMail, address: string): Promise<boolean> {
    return (await this.#read(context))?.people.has(addressKey(address)) ?? false;
  }

  async #read(context: SentMail): Promise<Book | null> {
    const { store, database, now } = context;
    const key = `${database.failovers} ${store.id}`;
    const id = (await store.mailboxes()).find(({ role }) => role === "sent")?.id;
    const index = id === undefined ? null : await currentIndex(store, id);
    if (!index) return null;
    const sent = index.mailbox;
    const cached = this.#books.get(key);
    // A message that has left Sent, as by Undo, takes its recipients along, and the book starts afresh.
    const isWhole = cached?.sent.id === sent.id && index.positionFrom(cached.sent.uidNext) === cached.sent.total;
    const known = isWhole && now() - cached.epoch < MAX_BOOK_AGE ? cached : undefined;
    if (known?.sent.total === index.count) return known;

    const first = Math.max(known?.sent.total ?? 0, index.count - MAX_SENT_MESSAGES);
    const entries = Array.from({ length: index.count - first }, (_, offset) => index.entryAt(first + offset));
    const epoch = known?.epoch ?? now();
    const people = new Map(known?.people);
    for await (const slice of slices(entries.reverse())) await note(context, people, slice, epoch);
    const book = { sent, epoch, people };
    this.#books.set(key, book);
    return book;
  }
}

async function note(
  { store, now }: SentMail,
  people: Map<string, Person>,
  entries: readonly Entry[],
  epoch: number,
): Promise<void> {
  const summaries = await inBatches(emailIdsOf(entries), (ids) => store.summaries(ids));
  for (const { emailId, receivedAt } of entries) {
    const { to = [], cc = [], bcc = [] } = summaries.get(emailId) ?? {};
    const weight = 2 ** ((Math.min(receivedAt, now()) - epoch) / HALF_LIFE);
    for (const { name, address } of [...to, ...cc, ...bcc]) {
      const key = addressKey(address);
      const known = people.get(key);
      if (known && (known.name || !name)) people.set(key, { ...known, weight: known.weight + weight });
      else if (isWellFormed(address) && (known || people.size < MAX_PEOPLE)) {
        people.set(key, { name, address, words: wordsOf(`${name} ${address}`), weight: weight + (known?.weight ?? 0) });
      }
    }
  }
}

/** Without accents, which are slow to type. */
function wordsOf(text: string): string {
  return ` ${fold(text)
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[^\p{L}\p{N}\p{M}]+/gu, " ")}`;
}
