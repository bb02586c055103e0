import type { Call } from "./compiler/compile.ts";
import type { Value } from "./compiler/parser.ts";
import { canEnable, withImplied } from "./compiler/signatures.ts";
import type { Entity } from "./facts.ts";
import { Budget, LIMITS, SieveError } from "./limits.ts";
import { COMPARATORS, comparatorOf, matchPattern, RELATIONS, search } from "./matching/match.ts";
import { Regex } from "./matching/regex.ts";

const REFERENCE = /\$\{((?:global\.)?[a-z_]\w*|\d+)\}/gi;
const GLOBAL_PREFIX = "global.";
const SYSTEM_FLAG = /^\\(?:seen|answered|flagged|deleted|draft)$/i;
const KEYWORD = /^[!#$&'+-[^-z|}~]{1,255}$/;
/**
 * The name of the internal variable of RFC 5232, which holds the flags when a command names no variable. No script can
 * write this name.
 */
export const INTERNAL_FLAGS_VARIABLE = "";

/** The state of one script while it runs. An included script shares the budget, the flags and the global variables. */
export class ScriptScope {
  readonly budget: Budget;
  /** The part that the innermost `foreverypart` has reached, or null outside any loop. */
  part: Entity | null;
  readonly #required: ReadonlySet<string>;
  readonly #expands: boolean;
  /** The extensions that an `ihave` test has turned on. */
  readonly #enabled = new Set<string>();
  readonly #locals = new Map<string, string>();
  readonly #globals: Map<string, string>;
  /** The variable names that this script has declared global. */
  readonly #declared = new Set([INTERNAL_FLAGS_VARIABLE]);
  /** Caches the canonical forms of strings for each comparator, so that many tests of one body convert it only once. */
  readonly #folded: Map<string, Map<string, string>>;
  #matched: string[] = [];

  constructor(extensions: ReadonlySet<string>, includer?: ScriptScope) {
    this.#required = extensions;
    this.#expands = extensions.has("variables");
    this.budget = includer?.budget ?? new Budget();
    this.part = includer?.part ?? null;
    this.#globals = includer ? includer.#globals : new Map();
    this.#folded = includer ? includer.#folded : new Map();
  }

  /** Implements `ihave`: enables all of the extensions and returns true, or enables none and returns false. */
  enable(extensions: readonly string[]): boolean {
    if (!canEnable(extensions, this.#required)) return false;
    for (const extension of withImplied(extensions)) this.#enabled.add(extension);
    return true;
  }

  /**
   * Called before each command and test. It charges the budget, and throws if the call uses an extension that no
   * `ihave` has enabled yet.
   */
  admit({ needsIhave }: Call): void {
    this.budget.spend(4);
    const missing = needsIhave.find((extension) => !this.#enabled.has(extension));
    if (missing) throw new SieveError(`The extension "${missing}" is used before "ihave" has found it`);
  }

  /** Runs the `global` command, which shares variables between scripts (RFC 6609 §3.4.1). */
  declareGlobal(names: readonly string[]): void {
    for (const name of names.map((written) => written.toLowerCase())) {
      if (this.#locals.has(name)) throw new SieveError(`"${name}" was set before it was declared global`);
      this.#declared.add(name);
    }
  }

  strings(value: Value | true | undefined): string[] {
    return [value].flat().flatMap((text) => (typeof text === "string" ? this.#expand(text) : []));
  }

  string(value: Value | true | undefined): string {
    return this.strings(value)[0] ?? "";
  }

  /** Like `string`, for a string that is about to be parsed. It charges the budget for the parsing too. */
  parsed(value: Value | true | undefined): string {
    const text = this.string(value);
    this.budget.spend(64 + text.length * 4);
    return text;
  }

  set(name: string, value: string): void {
    const [variables, key] = this.#locate(name);
    variables.set(key, value.slice(0, LIMITS.variableLength).replace(/[\ud800-\udbff]$/, ""));
    if (variables.size > LIMITS.variables) throw new SieveError(`A script has at most ${LIMITS.variables} variables`);
  }

  flagsIn(variable: string): string[] {
    return this.flags([this.#get(variable)]);
  }

  /** Splits flag lists at spaces, and drops duplicates and flags that IMAP would refuse (RFC 5232 §2). */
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
  matches(call: Call, values: readonly string[], keys: readonly string[], count = values.length): boolean {
    const { tags } = call;
    const comparator = comparatorOf(call);
    // RFC 5173 §6: a body test sets no match variables.
    const captures = this.#expands && call.name !== "body";
    if (tags.has("regex")) return values.length > 0 && this.#matchesRegex(values, keys, comparator, captures);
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
        if (spans && captures) this.#matched = [value, ...spans.map((span) => source.slice(...span))];
        return spans !== null;
      });
    });
  }

  #matchesRegex(values: readonly string[], keys: readonly string[], comparator: string, captures: boolean): boolean {
    const regexes = keys.map((key) => new Regex(key, comparator, this.budget));
    return values.some((value) =>
      regexes.some((regex) => {
        if (!captures) return regex.test(value);
        const groups = regex.groups(value);
        this.#matched = groups ?? this.#matched;
        return groups !== null;
      }),
    );
  }

  #locate(written: string): [variables: Map<string, string>, key: string] {
    const name = written.toLowerCase();
    if (name.startsWith(GLOBAL_PREFIX)) return [this.#globals, name.slice(GLOBAL_PREFIX.length)];
    return [this.#declared.has(name) ? this.#globals : this.#locals, name];
  }

  #get(name: string): string {
    const [variables, key] = this.#locate(name);
    return variables.get(key) ?? "";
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

  /** Expands variables in one pass, so that a variable's value is never expanded again (RFC 5229 §3). */
  #expand(text: string): string {
    this.budget.read(text.length);
    if (!this.#expands) return text;
    let length = text.length;
    return text.replace(REFERENCE, (_, name: string) => {
      const whole = /^\d/.test(name) ? this.#matched[Number(name)] : this.#get(name);
      const value = whole?.slice(0, LIMITS.variableLength) ?? "";
      this.budget.read(value.length * 4);
      length += value.length;
      if (length > LIMITS.expandedLength) throw new SieveError("A string is too long once its variables are expanded");
      return value;
    });
  }
}
