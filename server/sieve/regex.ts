import { createRequire } from "node:module";
import type { Matcher, RE2JS } from "re2js";
import { translateEre } from "./ere.ts";
import { type Budget, cited, LIMITS, SieveError } from "./limits.ts";

/** The text's length times the expression's size, up to which a search is over before a cache of states would pay. */
const SHORT_SEARCH = 256 * 1024;

let library: typeof RE2JS | undefined;

/**
 * A key of the `:regex` match type. RE2 never backtracks, so matching takes at most the text's length times the size of
 * the compiled expression. The budget is charged that much before the work is done, except in a long search.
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
      throw new SieveError(`${cited(pattern)} is not a regular expression: ${reason}`);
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
    // Finding the groups takes a second pass, which carries their places along.
    const count = matcher.groupCount();
    this.#budget.read((text.length * this.#compiled.programSize() * (8 + count)) / 8);
    return Array.from({ length: count + 1 }, (_, group) => matcher.group(group) ?? "");
  }

  /**
   * The library's `test` remembers each move between two states, so a list of words costs little more than reading the
   * text once. Other expressions keep finding new moves, so each is charged as the library works it out.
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
      // Its cache is full, and it starts again without one.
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
