import type { Candidates, Entry, Filter, ModSeq } from "../../store/types.ts";
import { type Numbering, revoked, type Selection } from "../selection.ts";
import type { Session } from "../session.ts";
import { no } from "../wire/refusal.ts";
import { STAR } from "../wire/sequence-set.ts";
import type { Criteria } from "./criteria.ts";
import { inBatches } from "./email-keys.ts";
import { score } from "./fuzzy.ts";
import type { Scope } from "./keys.ts";
import { type SortCriterion, sortEntries } from "./sorting.ts";

export interface Query {
  criteria: Criteria;
  /** Mailbox order if there is none. */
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

/** A query on one mailbox. Its sequence numbers go on meaning the messages that they meant when it was made. */
export class Search {
  readonly query: Query;
  /** Where the mailbox and the view stood then. */
  readonly modSeq: ModSeq;
  readonly lastUid: number;
  readonly #scope: Scope;
  readonly #filter: Filter;

  constructor(selection: Selection, query: Query) {
    if (selection.revoked) throw revoked();
    this.query = query;
    this.modSeq = selection.index.mailbox.highestModSeq;
    this.lastUid = selection.tracker.lastUid;
    this.#scope = { selection, threads: new Map() };
    this.#filter = query.criteria.key.toFilter(this.#scope);
  }

  /** The entries in view that match, in order. Expunged ones have a sequence number still, but no longer a UID. */
  async run(numbering: Numbering): Promise<Entry[]> {
    const { selection } = this.#scope;
    const { within } = this.query.criteria.key;
    const ranges = within ? selection.match(within.set, within.numbering) : selection.match([[1, STAR]], "sequence");
    const candidates = selection.tracker.candidates(ranges, { withGhosts: numbering === "sequence" });
    return this.sort(await this.match(candidates));
  }

  async match(candidates: Candidates): Promise<Entry[]> {
    const { selection, threads } = this.#scope;
    for (const batch of this.query.criteria.usesThreads ? inBatches(candidates.filter(() => true)) : []) {
      const published = await selection.account.publishThreads(batch.map(({ emailId }) => emailId));
      for (const [email, thread] of published) threads.set(email, thread);
    }
    const found = await selection.account.search(candidates, this.#filter);
    threads.clear();
    if (selection.revoked) throw revoked();
    return found;
  }

  /** `entries` must be in mailbox order. */
  async sort(entries: Entry[]): Promise<Entry[]> {
    const { order } = this.query;
    if (!order) return entries;
    const scores = order.some(({ key }) => key.from === "score") ? await this.scores(entries) : null;
    return sortEntries(this.#scope.selection.account, entries, order, scores);
  }

  scores(entries: readonly Entry[]): Promise<Map<number, number>> {
    return score(this.#scope.selection.account, entries, this.query.criteria.signals ?? []);
  }
}
