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
/** A message's weight in the ranking halves with each such period of age. */
const HALF_LIFE = 180 * DAY;
/** An address book is rebuilt at this age, since a newer parser may have corrected the names in stored mail. */
const MAX_BOOK_AGE = HOUR;

/** What is needed to read one account's sent mail. */
interface SentMail {
  readonly store: AccountStore;
  readonly database: Pick<Database, "failovers">;
  now(): number;
}

interface Person extends Address {
  /** The words of the name and the address, each after a space, so that a prefix can be found with `includes`. */
  words: string;
  weight: number;
}

interface AddressBook {
  /** The Sent mailbox as it was when the address book was last updated. */
  sent: Mailbox;
  /** When the address book was first built. A message from that moment has a weight of 1. */
  epoch: number;
  people: ReadonlyMap<string, Person>;
}

/** Suggests recipients from the mail in each account's Sent mailbox, whichever client or import put it there. */
export class Correspondents {
  readonly #books: LRUCache<string, AddressBook>;

  constructor(maxSize = MAX_CACHED_PEOPLE) {
    this.#books = new LRUCache({ maxSize, sizeCalculation: ({ people }) => people.size + 10 });
  }

  /** Returns the best matches for what the user has typed. People who were written to often and recently come first. */
  async complete(context: SentMail, typed: string): Promise<Address[]> {
    const wanted = wordsOf(typed).match(/ \S+/g);
    const people = wanted ? [...((await this.#read(context))?.people.values() ?? [])] : [];
    return people
      .filter(({ words }) => wanted?.every((word) => words.includes(word)))
      .sort((a, b) => b.weight - a.weight)
      .slice(0, SUGGESTIONS)
      .map(({ name, address }) => ({ name, address }));
  }

  /** Whether the account has sent mail to this address. */
  async has(context: SentMail, address: string): Promise<boolean> {
    return (await this.#read(context))?.people.has(addressKey(address)) ?? false;
  }

  async #read(context: SentMail): Promise<AddressBook | null> {
    const { store, database, now } = context;
    const key = `${database.failovers} ${store.id}`;
    const id = (await store.mailboxes()).find(({ role }) => role === "sent")?.id;
    const index = id === undefined ? null : await currentIndex(store, id);
    if (!index) return null;
    const sent = index.mailbox;
    const cached = this.#books.get(key);
    // If a message has left Sent, for example by Undo, its recipients must go too, so the address book is rebuilt.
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

/**
 * Returns the words of a text for matching: case-folded, each after a space, and without accents, which are slow to
 * type.
 */
function wordsOf(text: string): string {
  return ` ${fold(text)
    .replace(/[\u0300-\u036f]/g, "")
    .replace(/[^\p{L}\p{N}\p{M}]+/gu, " ")}`;
}
