import { createRequire } from "node:module";
import type { Matcher, RE2JS } from "re2js";
import { type Budget, LIMITS, quoteForError, SieveError } from "../limits.ts";
import { translateEre } from "./ere.ts";

/**
 * A search is short if the text's length times the expression's size is at most this. Caching DFA states would not pay
 * off for it.
 */
const SHORT_SEARCH = 256 * 1024;

let library: typeof RE2JS | undefined;

/**
 * A compiled key of the `:regex` match type. RE2 never backtracks, so matching takes at most the text's length times
 * the size of the compiled expression. The budget is charged that much in advance, except in `#searchLong`.
 */
export class Regex {
  readonly #compiled: RE2JS;
  readonly #budget: Budget;

  constructor(pattern: string, comparator: string, budget: Budget) {
    if (pattern.length > LIMITS.patternLength) throw new SieveError("The pattern is too long");
    const ignoresCase = comparator !== "i;octet";
    const { source, size } = translateEre(pattern, ignoresCase);
    budget.spend(64 + 4 * (size + pattern.length));
    library ??= (createRequire(import.meta.url)("re2js") as typeof import("re2js")).RE2JS;
    const caseFlag = ignoresCase ? library.CASE_INSENSITIVE : 0;
    try {
      this.#compiled = library.compile(source, library.DOTALL | library.LONGEST_MATCH | caseFlag);
    } catch (error) {
      const reason = /: ([a-z ]+)(?::|$)/.exec((error as Error).message)?.[1] ?? "it is too complex";
      throw new SieveError(`${quoteForError(pattern)} is not a regular expression: ${reason}`);
    }
    this.#budget = budget;
  }

  test(text: string): boolean {
    const isShort = text.length * this.#compiled.programSize() <= SHORT_SEARCH;
    return isShort ? this.#matcher(text).find() : this.#searchLong(text);
  }

  /** The match variables: the text that matched, and then that of each group. Null if nothing matches. */
  groups(text: string): string[] | null {
    const matcher = this.#matcher(text);
    if (!matcher.find()) return null;
    // Finding the groups takes a second pass, which costs more for each group that it tracks.
    const count = matcher.groupCount();
    this.#budget.read((text.length * this.#compiled.programSize() * (8 + count)) / 8);
    return Array.from({ length: count + 1 }, (_, group) => matcher.group(group) ?? "");
  }

  /**
   * Searches a long text with the DFA of re2js, which caches each transition between states. A list of words then costs
   * little more than reading the text once. Other expressions keep needing new transitions, so the budget is charged
   * for each as it is computed.
   */
  #searchLong(text: string): boolean {
    const size = this.#compiled.programSize();
    const { dfa, prefilter } = this.#compiled.re2();
    // A prefilter first looks through the text for each fixed word of the expression.
    this.#budget.read(text.length * (2 + (prefilter ? size / 64 : 0)));
    const findMove: typeof dfa.stepOrReset = Object.getPrototypeOf(dfa).stepOrReset;
    dfa.stepOrReset = (state, ...rest) => {
      const next = findMove.call(dfa, state, ...rest);
      if (next) this.#budget.spend(16 + (state.nfaStates.length + next.nfaStates.length) / 2);
      // The DFA's cache is full, so re2js starts the search again without it.
      else this.#budget.read(text.length * size);
      return next;
    };
    return this.#compiled.test(text);
  }

  #matcher(text: string): Matcher {
    this.#budget.read(text.length * this.#compiled.programSize());
    return this.#compiled.matcher(text);
  }
}
