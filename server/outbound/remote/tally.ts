import type { HostError } from "../api.ts";
import { type Result, verdict, type Waiting } from "../queue/types.ts";
import type { Answer } from "./replies.ts";

/** One address of one host. There is no address if the look-up failed. */
export interface Target {
  name: string;
  address?: string;
}

/** The attempts in a row in which EHLO or STARTTLS must fail at an address before it gets mail without them. */
const FAILURES_BEFORE_PLAIN_TEXT = 3;

/** What the hosts of a domain have said about one recipient during one attempt, and what that comes to. */
export class Tally {
  readonly recipient: Waiting;
  readonly #answers: Answer[] = [];
  readonly #errors: HostError[] = [];
  #final: Answer | undefined;

  constructor(recipient: Waiting) {
    this.recipient = recipient;
  }

  /** Whether another host should be tried. */
  get isOpen(): boolean {
    return this.#final === undefined;
  }

  note(target: Target, answer: Answer): void {
    if (this.#isFinal(target, answer)) this.#final = answer;
    this.#answers.push(answer);
    if (answer.state === "delivered" || answer.cause === "stopped") return;
    const { status, detail, cause } = answer;
    const earlier = errorAt(this.recipient.hostErrors ?? [], target)?.handshakeFailures ?? 0;
    const handshakeFailures = cause === "handshake" ? earlier + 1 : undefined;
    this.#errors.push({ host: target.name, address: target.address ?? null, status, detail, handshakeFailures });
  }

  /** RFC 7435 §3: a server whose TLS stays broken gets its mail in the end, unless its domain has promised better. */
  allowsPlainText(target: Target): boolean {
    return (errorAt(this.#errors, target)?.handshakeFailures ?? 0) >= FAILURES_BEFORE_PLAIN_TEXT;
  }

  /**
   * Refusals that are about the hosts fail the recipient only if no host is left that might take it later. Among
   * deferrals, a server's own words outrank a failure to reach the next.
   */
  result(): Result {
    const heard = this.#answers.filter(({ cause }) => cause !== "no-route");
    const deferrals = heard.filter(({ state }) => state === "deferred");
    const { cause: _cause, ...chosen }: Answer =
      this.#final ??
      deferrals.findLast(({ quoted }) => quoted) ??
      deferrals.at(-1) ??
      heard[0] ??
      this.#answers[0] ??
      verdict("4.3.2", "This server stopped.");
    return { ...this.recipient, ...chosen, hostErrors: this.#errors };
  }

  #isFinal({ address = "" }: Target, { state, cause }: Answer): boolean {
    if (state !== "failed") return state === "delivered" || cause === "stopped";
    if (cause) return cause === "recipient";
    // The reply does not say what it is about. Servers are stricter over IPv6, and so are some backups, so it does not
    // overrule a host that said "later".
    return !address.includes(":") && !this.#answers.some((earlier) => earlier.state === "deferred" && earlier.quoted);
  }
}

function errorAt(errors: readonly HostError[], { name, address }: Target): HostError | undefined {
  return errors.find((error) => error.host === name && error.address === address);
}
