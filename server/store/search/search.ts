import { visit } from "../../async/slices.ts";
import { YieldBudget } from "../../async/yield-budget.ts";
import type { Candidate, EmailId, Entry, Filter, FindEntry } from "../types.ts";
import { type EmailFinder, type EmailsToSearch, FEW } from "./finder.ts";
import { type TextFilter, textQuery } from "./text-query.ts";

/** An OR of up to this many texts becomes one query, which saves a pass over the candidates for each text. */
const MAX_TEXTS_PER_QUERY = 16;

/**
 * Applies a filter to an account's entries. It tests flags, sizes and the like in memory, and asks the database for the
 * rest.
 */
export class FilterEvaluator {
  readonly #finder: EmailFinder;
  readonly #access: Omit<EmailsToSearch, "emails">;
  readonly #find: FindEntry | undefined;
  readonly #budget = new YieldBudget();

  constructor(finder: EmailFinder, access: Omit<EmailsToSearch, "emails">, find: FindEntry | undefined) {
    this.#finder = finder;
    this.#access = access;
    this.#find = find;
  }

  async narrow<Item extends Candidate>(candidates: readonly Item[], filter: Filter): Promise<Item[]> {
    if (candidates.length === 0) return [];
    if (this.#budget.due) await this.#budget.turn();
    switch (filter.kind) {
      case "entry":
        return this.#passing(candidates, filter.test);
      case "not":
        return without(candidates, await this.narrow(candidates, filter.filter));
      case "and": {
        let left = candidates.slice();
        for (const each of cheapFirst(filter.filters)) left = await this.narrow(left, each);
        return left;
      }
      case "or": {
        const texts = filter.filters.filter((each) => "text" in each);
        if (texts.length === filter.filters.length && texts.length > 0 && texts.length <= MAX_TEXTS_PER_QUERY) {
          return this.#matchAny(candidates, texts);
        }
        let unmatched = candidates;
        for (const each of cheapFirst(filter.filters))
          unmatched = without(unmatched, await this.narrow(unmatched, each));
        return without(candidates, unmatched);
      }
      case "sent-day":
        return this.#keep(
          candidates,
          await this.#finder.sentBetween(this.#among(candidates), filter.from, filter.until),
        );
      default:
        return this.#matchAny(candidates, [filter]);
    }
  }

  async #matchAny<Item extends Candidate>(
    candidates: readonly Item[],
    filters: readonly TextFilter[],
  ): Promise<Item[]> {
    const queries = filters.map(textQuery);
    if (!queries.every((query) => query !== null)) return candidates.slice();
    return this.#keep(candidates, await this.#finder.withAnyText(this.#among(candidates), queries));
  }

  #among(candidates: readonly Candidate[]): EmailsToSearch {
    const emails = candidates.length > FEW ? "all" : candidates.flatMap((each) => this.#entryOf(each)?.emailId ?? []);
    return { ...this.#access, emails };
  }

  async #keep<Item extends Candidate>(candidates: readonly Item[], found: readonly EmailId[]): Promise<Item[]> {
    const ids = new Set<EmailId>();
    await visit(found, (id) => ids.add(id));
    return ids.size === 0 ? [] : this.#passing(candidates, (entry) => ids.has(entry.emailId));
  }

  async #passing<Item extends Candidate>(
    candidates: readonly Item[],
    test: (entry: Entry) => boolean,
  ): Promise<Item[]> {
    const passed: Item[] = [];
    await visit(candidates, (candidate) => {
      const entry = this.#entryOf(candidate);
      if (entry && test(entry)) passed.push(candidate);
    });
    return passed;
  }

  #entryOf(candidate: Candidate): Entry | undefined {
    return typeof candidate === "number" ? this.#find?.(candidate) : candidate;
  }
}

/** Returns `all` without `some`, which must be a subsequence of it. */
function without<Item>(all: readonly Item[], some: readonly Item[]): Item[] {
  let next = 0;
  return all.filter((item) => {
    if (item !== some[next]) return true;
    next++;
    return false;
  });
}

/** Puts the filters that need no query first, so that fewer candidates are left for the database. */
function cheapFirst(filters: readonly Filter[]): Filter[] {
  const isCheap = (filter: Filter): boolean =>
    filter.kind === "entry" || (filter.kind === "not" && filter.filter.kind === "entry");
  return filters.toSorted((a, b) => Number(isCheap(b)) - Number(isCheap(a)));
}
