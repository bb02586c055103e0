import type { SMTPError } from "nodemailer/lib/smtp-connection";
import { oneLineExcerpt } from "../../address/remote.ts";
import { type AttemptResult, attemptResult } from "../queue/types.ts";

/** One server's result for one recipient, with a `cause` that decides whether another server is tried. */
export interface HostAnswer extends AttemptResult {
  /**
   * - `recipient`: a refusal of the mailbox, which every host of the domain would repeat.
   * - `host`: a refusal that is about this host or this connection, such as a missing PTR record or extension.
   * - `handshake`: EHLO or STARTTLS failed at a host that might take the message without them.
   * - `no-route`: this machine cannot reach the address at all, so the host has had no say.
   * - `batch`: there were too many recipients in one transaction.
   * - `stopped`: the message was put on hold or dropped, so no host is to be offered it.
   */
  cause?: "recipient" | "host" | "handshake" | "no-route" | "batch" | "stopped";
}

/** Short enough for one line of a report, even if it cannot be folded. */
const MAX_DETAIL = 600;
/** Only a 5xx reply to these commands can be final. One to the greeting or the login says nothing about the message. */
const MESSAGE_COMMANDS = ["MAIL FROM", "RCPT TO", "DATA"];

/** Status codes about the recipient (RFC 3463): no such mailbox, moved, null MX, disabled or full. */
const RECIPIENT_STATUS = /^5\.(1\.[136]|1\.10|2\.[12])$/;
/** Status codes about the host: its system, protocol or conversions, or its checks of our IP address (RFC 7372). */
const HOST_STATUS = /^5\.(3\.\d+|5\.[1-5]|6\.[37]|7\.(10|11|2[3-6]))$/;
/** Most servers give every policy refusal 5.7.1 or no status, so only the text shows that it is about the host. */
const HOST_WORDS = new RegExp(
  [
    /\b(ptr|r-?dns|fcrdns|reverse)\b/,
    /\b(ip|ipv[46]|client host|host ?name|helo|ehlo|spf)\b/,
    /\b(dnsbl|rbl|spamhaus|reputation|(black|block|deny) ?-?list(ed)?)\b/,
    /\brelay(ing)?\b(?! recipient)/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "i",
);
const TLS_WORDS = /\b(starttls|tls|ssl|encrypt(ed|ion))\b/i;
/** Matches a reply that says a transaction has too many recipients, even with a 5xx code (RFC 5321 §4.5.3.1.10). */
const TOO_MANY_RECIPIENTS = /^[45]\d\d[ -]([45]\.5\.3\b|.*too many recipients)|^552[ -]too many/i;

/** Turns an SMTP reply into a result. `kind` overrides the reply's first digit. */
export function fromReply(reply: string, host: string, kind: string | undefined = reply[0]): AttemptResult {
  const enhanced = /^\d{3}[ -][245](\.\d{1,3}\.\d{1,3})\b/.exec(reply)?.[1];
  const text = reply.replace(/^(\d{3})-/, "$1 ").replace(/\n\d{3}[ -](?:[245]\.\d{1,3}\.\d{1,3} )?/g, " ");
  return {
    ...attemptResult(`${kind}${enhanced ?? ".0.0"}`, oneLineExcerpt(text, MAX_DETAIL), oneLineExcerpt(host, 255)),
    quoted: true,
  };
}

export function fromError(error: SMTPError, name: string): HostAnswer {
  const { response, command = "", message } = error;
  const host = oneLineExcerpt(name, 255);
  if (!response) {
    const failure = attemptResult("4.4.1", `The connection to ${host} failed: ${oneLineExcerpt(message, 300)}`, host);
    const hasNoRoute = ["ENETUNREACH", "EADDRNOTAVAIL", "EAFNOSUPPORT"].includes(error.code ?? "");
    return hasNoRoute ? { ...failure, cause: "no-route" } : failure;
  }
  const deferral = fromReply(response, host, "4");
  if (TOO_MANY_RECIPIENTS.test(response)) return { ...deferral, cause: "batch" };
  if (!response.startsWith("5") || !MESSAGE_COMMANDS.includes(command)) return deferral;

  const refusal = fromReply(response, host);
  // Ignore quoted addresses, so that relay@example.net does not match the word "relay".
  const words = refusal.detail
    .split(" ")
    .filter((word) => !word.includes("@"))
    .join(" ");
  if (command !== "MAIL FROM" && RECIPIENT_STATUS.test(refusal.status)) return { ...refusal, cause: "recipient" };
  // Defer if the server wants TLS or a login. It will take the message once a fault or setting has been fixed.
  if (response.startsWith("530") || TLS_WORDS.test(words)) return deferral;
  // At MAIL the server has seen neither a recipient nor the message.
  const isAboutHost =
    command === "MAIL FROM" || response.startsWith("521") || HOST_STATUS.test(refusal.status) || HOST_WORDS.test(words);
  return isAboutHost ? { ...refusal, cause: "host" } : refusal;
}
