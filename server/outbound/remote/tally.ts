import type { HostError } from "../api.ts";
import { attemptResult, type RecipientResult, type WaitingRecipient } from "../queue/types.ts";
import type { HostAnswer } from "./replies.ts";

/** One address of one host. There is no address if the look-up failed. */
export interface HostAddress {
  name: string;
  address?: string;
}

/**
 * After this many consecutive attempts in which EHLO or STARTTLS fails at an address, mail is sent there without them.
 */
const FAILURES_BEFORE_PLAIN_TEXT = 3;

/** Collects the answers of a domain's hosts for one recipient during one attempt, and derives the result. */
export class RecipientTally {
  readonly recipient: WaitingRecipient;
  readonly #answers: HostAnswer[] = [];
  readonly #errors: HostError[] = [];
  #final: HostAnswer | undefined;

  constructor(recipient: WaitingRecipient) {
    this.recipient = recipient;
  }

  /** Whether another host should be tried. */
  get isOpen(): boolean {
    return this.#final === undefined;
  }

  note(target: HostAddress, answer: HostAnswer): void {
    if (this.#isFinal(target, answer)) this.#final = answer;
    this.#answers.push(answer);
    if (answer.state === "delivered" || answer.cause === "stopped") return;
    const { status, detail, cause } = answer;
    const earlier = errorAt(this.recipient.hostErrors ?? [], target)?.handshakeFailures ?? 0;
    const handshakeFailures = cause === "handshake" ? earlier + 1 : undefined;
    this.#errors.push({ host: target.name, address: target.address ?? null, status, detail, handshakeFailures });
  }

  /** Whether to fall back to plain text (RFC 7435 §3). It never happens if the domain requires TLS. */
  allowsPlainText(target: HostAddress): boolean {
    return (errorAt(this.#errors, target)?.handshakeFailures ?? 0) >= FAILURES_BEFORE_PLAIN_TEXT;
  }

  /**
   * Picks the result. Refusals about a host fail the recipient only if no other host deferred it. Among deferrals, a
   * server's own reply is preferred to a connection failure.
   */
  result(): RecipientResult {
    const heard = this.#answers.filter(({ cause }) => cause !== "no-route");
    const deferrals = heard.filter(({ state }) => state === "deferred");
    const { cause: _cause, ...chosen }: HostAnswer =
      this.#final ??
      deferrals.findLast(({ quoted }) => quoted) ??
      deferrals.at(-1) ??
      heard[0] ??
      this.#answers[0] ??
      attemptResult("4.3.2", "This server stopped.");
    return { ...this.recipient, ...chosen, hostErrors: this.#errors };
  }

  #isFinal({ address = "" }: HostAddress, { state, cause }: HostAnswer): boolean {
    if (state !== "failed") return state === "delivered" || cause === "stopped";
    if (cause) return cause === "recipient";
    // The reply does not say whether it is about the host or the recipient. Servers are stricter over IPv6, and so are
    // some backup MXs. So it is final only over IPv4, and only if no earlier host replied with a deferral.
    return !address.includes(":") && !this.#answers.some((earlier) => earlier.state === "deferred" && earlier.quoted);
  }
}

function errorAt(errors: readonly HostError[], { name, address }: HostAddress): HostError | undefined {
  return errors.find((error) => error.host === name && error.address === address);
}
