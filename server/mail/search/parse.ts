import { fold } from "../../mime/text/fold.ts";
import { MAX_SEARCH_LENGTH } from "../../mime/types.ts";
import { MAX_QUERY_LENGTH } from "../schemas.ts";
import { problem, type Query, type QueryProblem, term } from "./terms.ts";
import { type Operator, type Token, tokenize } from "./tokens.ts";

const MAX_TERMS = 40;
const MAX_DEPTH = 20;

/**
 * Reads a search, and never throws. Slips that are common while typing, such as an open bracket or a trailing OR, are
 * forgiven. OR binds tighter than the space between terms, so `from:ann OR from:bob invoice` means invoices from
 * either.
 */
export function parseQuery(source: string): Query | QueryProblem {
  // One character can fold to eighteen, and the store's limit is on the folded text.
  if (source.length > MAX_QUERY_LENGTH || fold(source).length > MAX_SEARCH_LENGTH) {
    return problem(`A search can have at most ${MAX_QUERY_LENGTH} characters.`);
  }
  const tokens = tokenize(source.replace(/[\p{Cc}\p{Cs}]/gu, " ").normalize("NFC"));
  if (tokens.filter((token) => token.kind === "text").length > MAX_TERMS) {
    return problem(`A search can have at most ${MAX_TERMS} terms. Put a long passage in quotation marks.`);
  }
  const parser = new Parser(tokens);
  const query = parser.sequence(null, 0);
  return parser.problem ?? query ?? problem("Type something to search for.");
}

class Parser {
  /** The first thing found wrong. */
  problem: QueryProblem | null = null;
  readonly #tokens: readonly Token[];
  #position = 0;

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
  }

  /** Parses terms up to the closing bracket. `operator` is the one before the bracket, as in `from:(ann OR bob)`. */
  sequence(operator: Operator | null, depth: number): Query | null {
    const queries: (Query | null)[] = [];
    while (this.#position < this.#tokens.length && !this.problem) {
      if (!this.#accept("close")) queries.push(this.#alternatives(operator, depth));
      else if (depth > 0) break;
    }
    return combine("and", queries);
  }

  #alternatives(operator: Operator | null, depth: number): Query | null {
    const queries = [this.#operand(operator, depth)];
    while (this.#accept("or")) queries.push(this.#operand(operator, depth));
    return combine("or", queries);
  }

  #operand(operator: Operator | null, depth: number): Query | null {
    const token = this.#tokens[this.#position];
    if (!token || token.kind === "close" || token.kind === "or") return null;
    this.#position++;
    if (token.kind === "text") return this.#term(operator, token.text);
    if (token.kind === "operator") return this.#value(token.operator, depth);
    if (depth >= MAX_DEPTH) return this.#fail(problem("This search is nested too deeply."));
    if (token.kind === "open") return this.sequence(operator, depth + 1);
    const query = this.#operand(operator, depth + 1);
    return query && { kind: "not", query };
  }

  #value(operator: Operator, depth: number): Query | null {
    const kind = this.#tokens[this.#position]?.kind;
    const query = kind === "text" || kind === "open" ? this.#operand(operator, depth) : null;
    return query ?? this.#fail(problem(`“${operator}:” needs a value after it.`));
  }

  #term(operator: Operator | null, text: string): Query | null {
    if (text === "") return null;
    const result = operator ? term(operator, text) : ({ kind: "words", text } as const);
    return result.kind === "problem" ? this.#fail(result) : result;
  }

  #accept(kind: Token["kind"]): boolean {
    if (this.#tokens[this.#position]?.kind !== kind) return false;
    this.#position++;
    return true;
  }

  #fail(found: QueryProblem): null {
    this.problem ??= found;
    return null;
  }
}

function combine(kind: "and" | "or", parts: readonly (Query | null)[]): Query | null {
  const queries = parts.filter((part) => part !== null);
  return queries.length > 1 ? { kind, queries } : (queries[0] ?? null);
}

/** The terms that a query asks for, as opposed to those that it excludes. */
export function wantedTerms(query: Query, wanted = true): Query[] {
  if ("queries" in query) return query.queries.flatMap((part) => wantedTerms(part, wanted));
  if (query.kind === "not") return wantedTerms(query.query, !wanted);
  return wanted ? [query] : [];
}
