import { z } from "zod";
import { SECONDS_PER_DAY } from "../../../async/time.ts";

/**
 * The longest Retry-After that is obeyed, in seconds. Let's Encrypt's longest limits last a week, and a wrong date must
 * not block renewal until the certificate has expired.
 */
export const MAX_RETRY_AFTER = 7 * SECONDS_PER_DAY;
const MAX_DETAIL_LENGTH = 500;
/** These error types concern the account or the request, so dropping a name from the order would not help. */
const NOT_ABOUT_NAMES = [
  "accountDoesNotExist",
  "badNonce",
  "externalAccountRequired",
  "rateLimited",
  "serverInternal",
  "userActionRequired",
];

const text = z.string().catch("");
/** The problem document of RFC 8555 §6.7. Anything else, such as a proxy's error page, parses with empty fields. */
const problemDocument = z
  .object({
    type: text,
    detail: text,
    subproblems: z.array(z.object({ detail: text, identifier: z.object({ value: text }).optional() })).catch([]),
  })
  .catch({ type: "", detail: "", subproblems: [] });

/** The authority's refusal of a request, or the error of an order or challenge that has become invalid. */
export class AuthorityError extends Error {
  /** The error type without its URN prefix, such as `rejectedIdentifier`. */
  readonly type: string;
  readonly status: number | undefined;
  /** In seconds. */
  readonly retryAfter: number | undefined;
  readonly #problem: z.infer<typeof problemDocument>;

  constructor(document: unknown, { status, retryAfter }: { status?: number; retryAfter?: number } = {}) {
    const problem = problemDocument.parse(document);
    const type = problem.type.replace(/^.*:/, "");
    super(oneLine(problem.detail || type || (status ? `HTTP status ${status}` : "no reason given")));
    this.type = type;
    this.status = status;
    this.retryAfter = retryAfter;
    this.#problem = problem;
  }

  get isRateLimit(): boolean {
    return this.type === "rateLimited" || this.status === 429;
  }

  /**
   * The seconds for which the authority wants no requests. It is 0 for a rate limit or overload without a Retry-After,
   * and undefined if no pause was asked for.
   */
  get pause(): number | undefined {
    return this.retryAfter ?? (this.isRateLimit || this.status === 503 ? 0 : undefined);
  }

  /**
   * Whether the same order with fewer names might succeed. It goes by exclusion, because authorities use different
   * error types for a refused name.
   */
  get mayConcernNames(): boolean {
    const isOverloaded = this.isRateLimit || (this.status ?? 0) >= 500;
    return this.type !== "" && !isOverloaded && !NOT_ABOUT_NAMES.includes(this.type);
  }

  /** Returns which of an order's names this error blames, each with its reason. `names[0]` is the host name. */
  blamed(names: readonly string[]): Map<string, string> {
    const reasons = new Map<string, string>();
    for (const { identifier, detail } of this.#problem.subproblems) {
      const name = identifier?.value.toLowerCase() ?? "";
      if (names.includes(name)) reasons.set(name, oneLine(detail) || this.message);
    }
    if (reasons.size > 0) return reasons;

    const prose = this.#problem.detail.toLowerCase().replace(/https?:\/\/\S+/g, "");
    const words: string[] = prose.match(/[\w-]+(?:\.[\w-]+)+/g) ?? [];
    let mentioned = names.filter((name) => words.includes(name));
    // A limit on certificates names the registered domain.
    if (mentioned.length === 0 && this.isRateLimit) {
      mentioned = names.filter((name) => words.some((word) => name.endsWith(`.${word}`)));
    }
    // An error that mentions the host name may just be quoting the whole order, so it blames no name.
    if (names.length > 1 && mentioned[0] === names[0]) return reasons;
    return new Map(mentioned.map((name) => [name, this.message]));
  }
}

/**
 * Parses Retry-After (RFC 9110 §10.2.3) into seconds from now. A date is measured against the response's own Date
 * header if there is one, in case the clocks differ.
 */
export function parseRetryAfter(headers: Record<string, unknown>): number | undefined {
  const value = String(headers["retry-after"] ?? "").trim();
  const now = Date.parse(String(headers.date)) || Date.now();
  // The oldest form of an HTTP date names no zone, and means GMT.
  const date = Date.parse(/:\d\d \d{4}$/.test(value) ? `${value} GMT` : value);
  const seconds = /^\d+(\.\d+)?$/.test(value) ? Number(value) : (date - now) / 1000;
  return seconds > 0 ? Math.min(Math.ceil(seconds), MAX_RETRY_AFTER) : undefined;
}

function oneLine(detail: string): string {
  return detail.replace(/[\s\p{C}]+/gu, " ").slice(0, MAX_DETAIL_LENGTH);
}
