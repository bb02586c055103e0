import { type ErrorCode, isPosternError } from "../base/errors.ts";

/** A negative reply, in the form that smtp-server sends. It has a `cause` only if the fault is the server's. */
export class Refusal extends Error {
  readonly responseCode: number;
  /** The enhanced code (RFC 3463). */
  readonly status: string;

  constructor(responseCode: number, status: string, text: string, options?: ErrorOptions) {
    super(`${status} ${text}`, options);
    this.responseCode = responseCode;
    this.status = status;
  }

  /** Whether the client has disconnected, so that nobody will read this reply. */
  get isConnectionLost(): boolean {
    return this.status === "4.4.2";
  }
}

type Codes = Partial<Record<ErrorCode, [responseCode: number, status: string]>>;

/**
 * The reply codes for the errors that each stage expects. In `data` only "too-big" is permanent, because a store that
 * cannot file a message now may be able to later.
 */
const EXPECTED = {
  login: {
    invalid: [501, "5.5.2"],
    unauthenticated: [535, "5.7.8"],
    "not-allowed": [535, "5.7.8"],
    "locked-out": [454, "4.7.0"],
  },
  sender: { invalid: [553, "5.1.7"], "not-allowed": [550, "5.7.1"], limit: [451, "4.7.1"] },
  recipient: {
    invalid: [553, "5.1.3"],
    "not-found": [550, "5.1.1"],
    "not-allowed": [550, "5.7.1"],
    "no-right": [550, "5.7.2"],
  },
  data: { "too-big": [552, "5.3.4"] },
  submission: {
    invalid: [554, "5.6.0"],
    "not-found": [550, "5.1.1"],
    "not-allowed": [550, "5.7.1"],
    "no-right": [550, "5.7.2"],
    "too-big": [552, "5.3.4"],
    limit: [451, "4.7.1"],
  },
} satisfies Record<string, Codes>;

export type SmtpStage = keyof typeof EXPECTED;

/**
 * Maps an error to its reply. An unexpected error gets a temporary code, so that a sender retries the message and a
 * mail client does not discard its saved password.
 */
export function refusalFor(error: unknown, stage: SmtpStage): Refusal {
  if (error instanceof Refusal) return error;
  const expected: Codes = EXPECTED[stage];
  const codes = isPosternError(error) && expected[error.code];
  if (codes) return new Refusal(...codes, error.message);
  if (isPosternError(error, "over-quota")) return new Refusal(452, "4.2.2", "The mailbox is full, try again later");
  if (stage === "login") return new Refusal(454, "4.7.0", "Logins cannot be checked just now", { cause: error });
  return new Refusal(451, "4.3.0", "Mail cannot be stored just now, try again later", { cause: error });
}
