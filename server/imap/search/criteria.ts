import { decodeCharset, isKnownCharset } from "../../mime/charset.ts";
import type { Entry } from "../../store/types.ts";
import { LIMITS } from "../limits.ts";
import type { Numbering } from "../selection.ts";
import type { Session } from "../session.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad, no } from "../wire/refusal.ts";
import { STAR } from "../wire/sequence-set.ts";
import { inSet, type Key, type KeyContext, not, SEARCH_KEYS } from "./keys.ts";

export interface Criteria {
  key: Key;
  usesModSeq: boolean;
  usesSequenceNumbers: boolean;
  /** Set if the charset is unknown. That is a NO, so it is thrown when the search runs. */
  unknownCharset: boolean;
}

/** Reads search keys up to the end of the command. */
export function parseCriteria(input: Decoder, charset: string): Criteria {
  const parser = new CriteriaParser(input, charset);
  const key = combine(
    "and",
    input.several(() => parser.key(0)),
  );
  const { usesModSeq, usesSequenceNumbers } = parser;
  return { key, usesModSeq, usesSequenceNumbers, unknownCharset: !isKnownCharset(charset) };
}

/** The entries in view that match, in UID order. Expunged ones have a sequence number still, but no longer a UID. */
export async function findEntries(session: Session, criteria: Criteria, numbering: Numbering): Promise<Entry[]> {
  if (criteria.unknownCharset) throw no("BADCHARSET (UTF-8 US-ASCII ISO-8859-1)", "That charset is not known");
  if (criteria.usesModSeq) session.enableCondstore();
  const { selected } = session;
  await selected.index.refresh();
  await session.report.arrivals();
  const { within } = criteria.key;
  const candidates = selected.tracker
    .messages(within ? selected.match(within.set, within.numbering) : selected.match([[1, STAR]], "sequence"))
    .filter(({ ghost }) => !ghost || numbering === "sequence")
    .map(({ entry }) => entry);
  return selected.account.search(candidates, criteria.key.toFilter(selected));
}

class CriteriaParser implements KeyContext {
  readonly input: Decoder;
  usesModSeq = false;
  usesSequenceNumbers = false;
  readonly #charset: string;
  #keys = 0;

  constructor(input: Decoder, charset: string) {
    this.input = input;
    this.#charset = charset;
  }

  /** K-9 sends UTF-8 without naming it, so US-ASCII is read as UTF-8 too. */
  text(): string {
    if (/^(utf-8|us-ascii)$/i.test(this.#charset)) return this.input.text();
    return decodeCharset(Buffer.from(this.input.astring(), "latin1"), this.#charset);
  }

  key(depth: number): Key {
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
    if (input.peek("$")) return inSet(input.sequenceSet(), "uid");
    if (!input.atDigit() && !input.peek("*")) return input.oneOf(SEARCH_KEYS, "search key")(this);
    this.usesSequenceNumbers = true;
    return inSet(input.sequenceSet(), "sequence");
  }

  /** OR takes two keys, so clients chain it for long lists. Each further OR just calls for one more alternative. */
  #alternatives(depth: number): Key {
    const keys: Key[] = [];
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

  #operator(name: "OR" | "NOT"): boolean {
    if (!this.input.peek(`${name} `) && !this.input.peek(`${name}(`)) return false;
    this.input.expect(name).more();
    return true;
  }
}

function combine(kind: "and" | "or", keys: readonly Key[]): Key {
  const [first] = keys;
  if (!first) throw bad("Expected a search key");
  if (keys.length === 1) return first;
  return {
    within: kind === "and" ? keys.find(({ within }) => within)?.within : undefined,
    toFilter: (selection) => ({ kind, filters: keys.map((key) => key.toFilter(selection)) }),
  };
}
