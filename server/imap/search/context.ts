import { MINUTE } from "../../async/time.ts";
import type { ModSeq, Uid } from "../../store/types.ts";
import type { FetchItem } from "../fetch/item.ts";
import type { Numbering, Selection } from "../selection.ts";
import type { NumberedEntry } from "../tracker.ts";
import { formatNumbers, toRanges } from "../wire/sequence-set.ts";
import type { SearchResult } from "./results.ts";
import type { MailboxSearch } from "./search.ts";

/** How often a search that depends on the time is run again in full. */
const CLOCK_INTERVAL = MINUTE;

export interface UpdateTarget {
  /** The start of each ESEARCH response. */
  head: string;
  numbering: Numbering;
  /** The items to fetch for each new message that matches. */
  items: readonly FetchItem[];
}

export interface SearchUpdate {
  /** Messages that are new both to the mailbox and to the result. */
  arrived: Uid[];
  responses: string[];
}

/** A search result that is kept up to date for the client with ADDTO and REMOVEFROM responses (RFC 5267 §4.3). */
export class SearchContext {
  readonly target: UpdateTarget;
  readonly #selection: Selection;
  readonly #search: MailboxSearch;
  /** The result as the client knows it. Its order matters only for a SORT. */
  #uids: Uid[];
  #modSeq: ModSeq;
  #lastUid: number;
  #lastFullRun = Date.now();

  constructor(selection: Selection, { search, uids }: SearchResult, target: UpdateTarget) {
    this.target = target;
    this.#selection = selection;
    this.#search = search;
    this.#uids = uids.slice();
    this.#modSeq = search.modSeq;
    this.#lastUid = search.lastUid;
  }

  /** Takes these messages out of the result, and returns the response that says so, if any was in it. */
  remove(messages: readonly NumberedEntry[]): string[] {
    const numbers = new Map(messages.map(({ entry, number }) => [entry.uid, number]));
    const kept: Uid[] = [];
    const runs = new Map<number, number[]>();
    for (const uid of this.#uids) {
      const number = numbers.get(uid);
      if (number === undefined) kept.push(uid);
      else append(runs, kept.length + 1, this.target.numbering === "uid" ? uid : number);
    }
    this.#uids = kept;
    return this.#response("REMOVEFROM", runs);
  }

  /**
   * Tests the messages that are new or have changed, and returns the updates. If it fails, the next call covers them.
   */
  async update(): Promise<SearchUpdate> {
    const { index, tracker } = this.#selection;
    const [modSeq, lastUid, known] = [index.mailbox.highestModSeq, tracker.lastUid, this.#lastUid];
    const isDue = this.#search.query.criteria.usesClock && Date.now() - this.#lastFullRun >= CLOCK_INTERVAL;
    if (modSeq === this.#modSeq && lastUid === known && !isDue) return { arrived: [], responses: [] };

    const changed = isDue ? [] : index.changedSince(this.#modSeq).filter((uid) => uid <= known);
    const candidates = tracker
      .messages(tracker.numbersOf([...toRanges(changed), [isDue ? 1 : known + 1, lastUid]]))
      .filter(({ ghost }) => !ghost);
    const matching = new Set(await this.#search.match(candidates.map(({ entry }) => entry.uid)));
    const had = new Set(this.#uids);
    const added = new Set([...matching].filter((uid) => !had.has(uid)));
    const order = added.size > 0 && this.#search.query.order ? await this.#sorted([...had, ...added]) : [...added];

    [this.#modSeq, this.#lastUid] = [modSeq, lastUid];
    if (isDue) this.#lastFullRun = Date.now();
    const removals = this.remove(candidates.filter(({ entry }) => !matching.has(entry.uid)));
    return { arrived: [...added].filter((uid) => uid > known), responses: [...removals, ...this.#add(added, order)] };
  }

  #sorted(uids: readonly Uid[]): Promise<Uid[]> {
    return this.#search.sort(uids.toSorted((a, b) => a - b));
  }

  /**
   * Adds messages to the result and returns the ADDTO response. Each goes after its predecessor in `order`, so the
   * existing messages keep their order.
   */
  #add(added: ReadonlySet<Uid>, order: readonly Uid[]): string[] {
    const had = new Set(this.#uids);
    const following = new Map<Uid | null, Uid[]>();
    let previous: Uid | null = null;
    for (const uid of order) {
      if (added.has(uid)) append(following, previous, uid);
      else if (had.has(uid)) previous = uid;
    }
    const { tracker } = this.#selection;
    const uids: Uid[] = [];
    const runs = new Map<number, number[]>();
    for (const old of [null, ...this.#uids]) {
      if (old !== null) uids.push(old);
      const position = uids.length + 1;
      for (const uid of following.get(old) ?? []) {
        uids.push(uid);
        append(runs, position, this.target.numbering === "uid" ? uid : tracker.numberOf(uid));
      }
    }
    this.#uids = uids;
    return this.#response("ADDTO", runs);
  }

  /**
   * Formats runs of messages by their position in the result. A SEARCH uses position 0, leaving the order to the
   * client.
   */
  #response(name: "ADDTO" | "REMOVEFROM", runs: ReadonlyMap<number, number[]>): string[] {
    if (runs.size === 0) return [];
    const pairs = this.#search.query.order
      ? [...runs].map(([position, numbers]) => `${position} ${formatNumbers(numbers)}`)
      : [`0 ${formatNumbers(Uint32Array.from([...runs.values()].flat()).sort())}`];
    return [`${this.target.head} ${name} (${pairs.join(" ")})`];
  }
}

function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}
