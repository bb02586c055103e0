import type { SMTPError } from "nodemailer/lib/smtp-connection";
import { printable } from "../address.ts";
import { type Verdict, verdict } from "../queue/types.ts";

/** Short enough for one line of a report, even if it cannot be folded. */
const MAX_DETAIL = 600;
/** Only a refusal of the message itself is final. One of the connection or the login says nothing about the message. */
const MESSAGE_COMMANDS = ["MAIL FROM", "RCPT TO", "DATA"];

/** `kind` overrides the reply's own first digit. */
export function fromReply(reply: string, host: string, kind: string | undefined = reply[0]): Verdict {
  const enhanced = /^\d{3}[ -][245](\.\d{1,3}\.\d{1,3})\b/.exec(reply)?.[1];
  const text = reply.replace(/^(\d{3})-/, "$1 ").replace(/\n\d{3}[ -](?:[245]\.\d{1,3}\.\d{1,3} )?/g, " ");
  return {
    ...verdict(`${kind}${enhanced ?? ".0.0"}`, printable(text, MAX_DETAIL), printable(host, 255)),
    quoted: true,
  };
}

export function fromError(
  { response, command = "", message }: SMTPError,
  { name, isSmartHost }: { name: string; isSmartHost?: boolean },
  atTls: boolean,
): Verdict {
  const host = printable(name, 255);
  const why = printable(message, 300);
  if (atTls) return verdict("4.7.5", `No verified TLS connection could be made to ${host}: ${why}`, host);
  if (!response) return verdict("4.4.1", `The connection to ${host} failed: ${why}`, host);
  // RFC 5321 §4.5.3.1.10 for too many recipients. A smart host that wants a login is a setting to mend.
  const isMendable = /^552[ -](5\.5\.3|too many)/i.test(response) || (isSmartHost && response.startsWith("530"));
  const isFinal = response.startsWith("5") && MESSAGE_COMMANDS.includes(command) && !isMendable;
  return fromReply(response, host, isFinal ? "5" : "4");
}
