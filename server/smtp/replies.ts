import { type ErrorCode, isPosternError } from "../errors.ts";

/** A negative reply, in the form that smtp-server sends. `status` is its enhanced code (RFC 3463). */
export class Refusal extends Error {
  readonly responseCode: number;

  constructor(responseCode: number, status: string, text: string) {
    super(`${status} ${text}`);
    this.responseCode = responseCode;
  }
}

type Codes = Partial<Record<ErrorCode, [responseCode: number, status: string]>>;

/** What is refused for good at each stage. After DATA only size is: a store that cannot file now may do so later. */
const PERMANENT = {
  recipient: { invalid: [553, "5.1.3"], "not-found": [550, "5.1.1"], "not-allowed": [550, "5.7.1"] },
  data: { "too-big": [552, "5.3.4"] },
} satisfies Record<string, Codes>;

export type Stage = keyof typeof PERMANENT;

/** Anything unforeseen is temporary, so that the sender keeps the message. */
export function refusalFor(error: unknown, stage: Stage): Refusal {
  if (error instanceof Refusal) return error;
  const permanent: Codes = PERMANENT[stage];
  const codes = isPosternError(error) && permanent[error.code];
  if (codes) return new Refusal(...codes, error.message);
  if (isPosternError(error, "over-quota")) return new Refusal(452, "4.2.2", "The mailbox is full, try again later");
  return new Refusal(451, "4.3.0", "Mail cannot be stored just now, try again later");
}
