import { decodeCharset, isKnownCharset } from "../../mime/encoding/charset.ts";
import { LIMITS } from "../limits.ts";
import { type Decoder, toText } from "../wire/decoder.ts";
import { bad } from "../wire/refusal.ts";
import { inSet, type KeyContext, not, SEARCH_KEYS, type SearchKey, type SearchTraits } from "./keys.ts";

export interface Criteria extends SearchTraits {
  key: SearchKey;
  /** An unknown charset is answered with NO rather than BAD, so it is noted here and thrown when the search runs. */
  unknownCharset: boolean;
}

/** Reads a charset, if one is given, and then search keys up to the end of the command. */
export function parseProgram(input: Decoder): Criteria {
  if (!input.accept("CHARSET ")) return parseCriteria(input, "UTF-8");
  const charset = input.astring();
  return parseCriteria(input.sp(), charset);
}

/** Reads search keys up to the end of the command. */
export function parseCriteria(input: Decoder, charset: string): Criteria {
  const parser = new CriteriaParser(input, charset);
  const key = combine(
    "and",
    input.several(() => parser.key(0)),
  );
  return { key, ...parser.traits, unknownCharset: !isKnownCharset(charset) };
}

class CriteriaParser implements KeyContext {
  readonly input: Decoder;
  readonly traits: SearchTraits = {};
  fuzzy = false;
  readonly #charset: string;
  #keys = 0;

  constructor(input: Decoder, charset: string) {
    this.input = input;
    this.#charset = charset;
  }

  /**
   * Reads a search string. K-9 sends UTF-8 without naming the charset, and JavaMail sends Latin-1 after enabling UTF-8,
   * so both are accepted.
   */
  text(): string {
    const octets = this.input.uncheckedAstring();
    if (/^(utf-8|us-ascii)$/i.test(this.#charset)) return toText(octets);
    return decodeCharset(Buffer.from(octets, "latin1"), this.#charset);
  }

  key(depth: number): SearchKey {
    const { input } = this;
    if (depth > LIMITS.searchDepth) throw bad("The search is nested too deeply", "LIMIT");
    if (++this.#keys > LIMITS.searchKeys) throw bad("The search has too many keys", "LIMIT");
    if (input.peek("("))
      return combine(
        "and",
        input.list(() => this.key(depth + 1)),
      );
    if (this.#operator("OR")) return this.#alternatives(depth + 1);
    if (this.#operator("NOT")) return not(this.key(depth + 1));
    if (this.#operator("FUZZY")) return this.#fuzzy(depth + 1);
    if (input.peek("$")) return inSet(input.sequenceSet(), "uid");
    if (!input.atDigit() && !input.peek("*")) return input.oneOf(SEARCH_KEYS, "search key")(this);
    this.traits.usesSequenceNumbers = true;
    return inSet(input.sequenceSet(), "sequence");
  }

  /**
   * Reads the operands of OR. It takes only two keys, so clients chain it for long lists, as in "OR OR a b c". The
   * chain is read in a loop, where each further OR calls for one more key, so it does not count as nesting.
   */
  #alternatives(depth: number): SearchKey {
    const keys: SearchKey[] = [];
    for (let wanted = 2; keys.length < wanted; ) {
      if (this.#operator("OR")) {
        wanted++;
        continue;
      }
      keys.push(this.key(depth));
      if (keys.length < wanted && !this.input.peek("(")) this.input.sp();
    }
    return combine("or", keys);
  }

  /** Reads the key after FUZZY (RFC 6203 §3). Keys other than text still match exactly (§5). */
  #fuzzy(depth: number): SearchKey {
    const outer = this.fuzzy;
    this.fuzzy = true;
    this.traits.signals ??= [];
    const key = this.key(depth);
    this.fuzzy = outer;
    if (this.#keys + this.traits.signals.length > LIMITS.searchKeys) throw bad("The search has too many keys", "LIMIT");
    return key;
  }

  #operator(name: "OR" | "NOT" | "FUZZY"): boolean {
    if (!this.input.peek(`${name} `) && !this.input.peek(`${name}(`)) return false;
    this.input.expect(name).more();
    return true;
  }
}

function combine(kind: "and" | "or", keys: readonly SearchKey[]): SearchKey {
  const [first] = keys;
  if (!first) throw bad("Expected a search key");
  if (keys.length === 1) return first;
  return {
    within: kind === "and" ? keys.find(({ within }) => within)?.within : undefined,
    toFilter: (scope) => ({ kind, filters: keys.map((key) => key.toFilter(scope)) }),
  };
}
