import { z } from "zod";

/** In seconds. Let's Encrypt's longest limits last a week, and a wrong date must not outlast the certificate. */
export const LONGEST_RETRY_AFTER = 7 * 24 * 60 * 60;
const LONGEST_DETAIL = 500;
/** These are about the account or the request, so leaving a name out would not help. */
const NOT_ABOUT_NAMES = [
  "accountDoesNotExist",
  "badNonce",
  "externalAccountRequired",
  "rateLimited",
  "serverInternal",
  "userActionRequired",
];

const text = z.string().catch("");
/** RFC 8555 §6.7. Anything else, such as a proxy's error page, reads as a problem with empty fields. */
const problemDocument = z
  .object({
    type: text,
    detail: text,
    subproblems: z.array(z.object({ detail: text, identifier: z.object({ value: text }).optional() })).catch([]),
  })
  .catch({ type: "", detail: "", subproblems: [] });

/** The authority's refusal of a request, or the error of an order or challenge that has become invalid. */
export class AuthorityError extends Error {
  /** Without the URN's prefix, such as `rejectedIdentifier`. */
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

  /** The seconds for which the authority wants no request at all: 0 if it only says that it is overloaded. */
  get pause(): number | undefined {
    return this.retryAfter ?? (this.isRateLimit || this.status === 503 ? 0 : undefined);
  }

  /** Whether the same order with fewer names might succeed. Authorities differ in the type that they give for that. */
  get mayConcernNames(): boolean {
    const isOverloaded = this.isRateLimit || (this.status ?? 0) >= 500;
    return this.type !== "" && !isOverloaded && !NOT_ABOUT_NAMES.includes(this.type);
  }

  /** Which of an order's names it blames, each with its reason. The first name is the host name. */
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
    // The text may only repeat the order, and the host name is not given up on such a guess.
    if (names.length > 1 && mentioned[0] === names[0]) return reasons;
    return new Map(mentioned.map((name) => [name, this.message]));
  }
}

/** RFC 9110 §10.2.3, as seconds from now. A date is read by the authority's own clock, if its answer tells that. */
export function parseRetryAfter(headers: Record<string, unknown>): number | undefined {
  const value = String(headers["retry-after"] ?? "").trim();
  const now = Date.parse(String(headers.date)) || Date.now();
  // The oldest form of an HTTP date names no zone, and means GMT.
  const date = Date.parse(/:\d\d \d{4}$/.test(value) ? `${value} GMT` : value);
  const seconds = /^\d+(\.\d+)?$/.test(value) ? Number(value) : (date - now) / 1000;
  return seconds > 0 ? Math.min(Math.ceil(seconds), LONGEST_RETRY_AFTER) : undefined;
}

function oneLine(detail: string): string {
  return detail.replace(/[\s\p{C}]+/gu, " ").slice(0, LONGEST_DETAIL);
}
