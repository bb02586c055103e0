import type { Call } from "./compile.ts";
import { Budget, LIMITS, SieveError } from "./limits.ts";
import { COMPARATORS, matchPattern, RELATIONS, search } from "./match.ts";
import type { Value } from "./parser.ts";

const REFERENCE = /\$\{([a-z_]\w*|\d+)\}/gi;
const SYSTEM_FLAG = /^\\(?:seen|answered|flagged|deleted|draft)$/i;
const KEYWORD = /^[!#$&'+-[^-z|}~]{1,255}$/;
/** The variable that holds the flags when a command names none. No script can name it. */
export const OWN_FLAGS = "";

/** The variables and the budget of one run. */
export class Scope {
  readonly budget = new Budget();
  readonly #expands: boolean;
  readonly #variables = new Map<string, string>();
  /** By comparator, so that many tests of one body fold it once. */
  readonly #folded = new Map<string, Map<string, string>>();
  #matched: string[] = [];

  constructor(expands: boolean) {
    this.#expands = expands;
  }

  strings(value: Value | true | undefined): string[] {
    return [value].flat().flatMap((text) => (typeof text === "string" ? this.#expand(text) : []));
  }

  string(value: Value | true | undefined): string {
    return this.strings(value)[0] ?? "";
  }

  set(name: string, value: string): void {
    const kept = value.slice(0, LIMITS.variableLength);
    this.#variables.set(name.toLowerCase(), kept.replace(/[\ud800-\udbff]$/, ""));
    if (this.#variables.size > LIMITS.variables)
      throw new SieveError(`A script has at most ${LIMITS.variables} variables`);
  }

  flagsIn(variable: string): string[] {
    return this.flags([this.#variables.get(variable.toLowerCase()) ?? ""]);
  }

  /** RFC 5232 §2: split at spaces, each once, and without those that IMAP would not take. */
  flags(lists: readonly string[]): string[] {
    const flags = new Map<string, string>();
    for (const flag of lists.flatMap((list) => list.split(" "))) {
      this.budget.read(flag.length);
      const isValid = SYSTEM_FLAG.test(flag) || KEYWORD.test(flag);
      if (isValid && !flags.has(flag.toLowerCase())) flags.set(flag.toLowerCase(), flag);
    }
    if (flags.size > LIMITS.flags) throw new SieveError(`A message gets at most ${LIMITS.flags} flags`);
    return [...flags.values()];
  }

  /** Whether any value matches any key, by the call's match type and comparator. */
  matches({ name, tags }: Call, values: readonly string[], keys: readonly string[], count = values.length): boolean {
    const comparator = String(tags.get("comparator") ?? "i;ascii-casemap");
    const relation = RELATIONS.get(String(tags.get("value") ?? tags.get("count")).toLowerCase());
    const foldedKeys = keys.map((key) => this.#fold(comparator, key));
    return (tags.has("count") ? [String(count)] : values).some((value) => {
      const text = this.#fold(comparator, value);
      return foldedKeys.some((key) => {
        if (tags.has("contains")) return search(text, key, 0, this.budget) !== -1;
        if (!tags.has("matches")) {
          this.budget.read(relation ? 256 + text.length + key.length : key.length);
          return relation ? relation(Buffer.compare(Buffer.from(text), Buffer.from(key))) : text === key;
        }
        const spans = matchPattern(text, key, this.budget);
        const source = text.length === value.length ? value : text;
        // RFC 5173 §6: a body test sets no match variables.
        if (spans && name !== "body") this.#matched = [value, ...spans.map((span) => source.slice(...span))];
        return spans !== null;
      });
    });
  }

  #fold(comparator: string, text: string): string {
    const known = this.#folded.get(comparator) ?? new Map<string, string>();
    this.#folded.set(comparator, known);
    let folded = known.get(text);
    this.budget.read(folded === undefined ? text.length * 8 : 0);
    folded ??= COMPARATORS.get(comparator)?.(text) ?? text;
    known.set(text, folded);
    return folded;
  }

  /** RFC 5229 §3: in one pass, so that a value is never expanded again. */
  #expand(text: string): string {
    this.budget.read(text.length);
    if (!this.#expands) return text;
    let length = text.length;
    return text.replace(REFERENCE, (_, name: string) => {
      const whole = /^\d/.test(name) ? this.#matched[Number(name)] : this.#variables.get(name.toLowerCase());
      const value = whole?.slice(0, LIMITS.variableLength) ?? "";
      this.budget.read(value.length * 4);
      length += value.length;
      if (length > LIMITS.expandedLength) throw new SieveError("A string is too long once its variables are expanded");
      return value;
    });
  }
}
