import { slices } from "../../async/slices.ts";
import type { Entry, Filter, ModSeq, Uid } from "../../store/types.ts";
import { type Numbering, revoked, type Selection } from "../selection.ts";
import type { Session } from "../session.ts";
import { no } from "../wire/refusal.ts";
import { STAR } from "../wire/sequence-set.ts";
import type { Criteria } from "./criteria.ts";
import { score } from "./fuzzy.ts";
import type { SearchScope } from "./keys.ts";
import { type SortCriterion, sortMessages } from "./sorting.ts";

export interface SearchQuery {
  criteria: Criteria;
  /** The sort criteria. Without them, the result is in mailbox order. */
  order?: readonly SortCriterion[] | undefined;
}

/** Checks the criteria, and brings the session's view of its selected mailbox, if it has one, up to date. */
export async function prepareSearch(session: Session, criteria: Criteria): Promise<void> {
  if (criteria.unknownCharset) throw no("BADCHARSET (UTF-8 US-ASCII ISO-8859-1)", "That charset is not known");
  if (criteria.usesModSeq) session.enableCondstore();
  if (session.state !== "selected") return;
  await session.selected.index.refresh();
  await session.report.arrivals();
}

/**
 * A query on one mailbox. Sequence numbers in its criteria keep referring to the same messages after later expunges.
 */
export class MailboxSearch {
  readonly query: SearchQuery;
  /** The mailbox's modseq and the view's last UID when the search was created. */
  readonly modSeq: ModSeq;
  readonly lastUid: number;
  readonly #scope: SearchScope;
  readonly #filter: Filter;

  constructor(selection: Selection, query: SearchQuery) {
    if (selection.revoked) throw revoked();
    this.query = query;
    this.modSeq = selection.index.mailbox.highestModSeq;
    this.lastUid = selection.tracker.lastUid;
    this.#scope = { selection, threads: new Map() };
    this.#filter = query.criteria.key.toFilter(this.#scope);
  }

  /**
   * Returns the UIDs of the matching messages, in order. An expunged message that has not been reported yet can match
   * by sequence number, but is left out of a UID SEARCH.
   */
  async run(numbering: Numbering): Promise<Uid[]> {
    const { selection } = this.#scope;
    const { tracker, index } = selection;
    const { within } = this.query.criteria.key;
    const ranges = within ? selection.match(within.set, within.numbering) : selection.match([[1, STAR]], "sequence");
    const uids = tracker.uids(ranges);
    const isLive = (uid: Uid): boolean => index.find(uid) !== undefined;
    return this.sort(await this.match(numbering === "uid" && tracker.hasGhosts ? uids.filter(isLive) : uids));
  }

  async match(uids: readonly Uid[]): Promise<Uid[]> {
    const { selection, threads } = this.#scope;
    for await (const entries of this.query.criteria.usesThreads ? this.entries(uids) : []) {
      const published = await selection.account.publishThreads(entries.map(({ emailId }) => emailId));
      for (const [email, thread] of published) threads.set(email, thread);
    }
    const found = await selection.account.search(uids, this.#filter, selection.tracker.entryOf);
    threads.clear();
    if (selection.revoked) throw revoked();
    return found;
  }

  /** Sorts `uids`, which must be ascending, by the query's order. */
  async sort(uids: Uid[]): Promise<Uid[]> {
    const { order } = this.query;
    if (!order) return uids;
    const scores = order.some(({ key }) => key.from === "score") ? await this.scores(uids) : null;
    return sortMessages(this.#scope.selection.account, this.entries(uids), order, scores);
  }

  scores(uids: readonly Uid[]): Promise<Map<Uid, number>> {
    return score(this.#scope.selection, uids, this.query.criteria.signals ?? []);
  }

  /** Yields the entries a slice at a time, so that those of a whole mailbox are never in memory together. */
  async *entries(uids: readonly Uid[]): AsyncGenerator<Entry[]> {
    const { selection } = this.#scope;
    for await (const slice of slices(uids)) {
      if (selection.revoked) throw revoked();
      yield slice.map(selection.tracker.entryOf).filter((entry) => entry !== undefined);
    }
  }
}
