import { isIPv6 } from "node:net";
import { remoteAddress } from "../address/remote.ts";
import { readAll } from "../mime/content.ts";
import { readHeaderEnd } from "../mime/header/end.ts";
import { isAsciiText } from "../mime/text/unicode.ts";
import type { Content } from "../mime/types.ts";

const HOST_NAME = /^[a-z0-9_](?:[a-z0-9_.-]{0,253}[a-z0-9_])?$/i;
const ADDRESS_LITERAL = /^\[(?:[0-9.]{7,15}|IPv6:[0-9a-f:.]{2,45})\]$/i;
/** How many octets of the header are scanned for hops. The Received fields of a looping message take far fewer. */
const HEADER_SCAN = 256 * 1024;

export interface Hop {
  /** What the client called itself, which may be anything. */
  helo: string;
  clientAddress: string;
  hostname: string;
  protocol: "smtp" | "lmtp" | "submission";
  /** Whether the client said EHLO or LHLO. */
  extended: boolean;
  utf8: boolean;
  tls: boolean;
  id: string;
  recipients: readonly string[];
  date: Date;
}

/**
 * Builds the Received header field (RFC 5321 §4.4). It names the recipient only if there is just one, so that no
 * recipient learns of the others (§7.2).
 */
export function receivedHeader(hop: Hop): string {
  const literal = addressLiteral(hop.clientAddress);
  const name = HOST_NAME.test(hop.helo) || ADDRESS_LITERAL.test(hop.helo) ? hop.helo : literal;
  const [only] = hop.recipients.length === 1 ? hop.recipients.map(inAscii) : [];
  const clauses = [
    // A submission omits the client's address, which recipients need not know (§7.6). The log has it under the same id.
    ...(hop.protocol === "submission" ? [] : [`from ${name} (${literal})`]),
    `by ${hop.hostname} (Postern) with ${protocolName(hop)} id ${hop.id}`,
    ...(only ? [`for <${only}>`] : []),
  ];
  return `Received: ${clauses.join("\r\n\t")};\r\n\t${hop.date.toUTCString().replace("GMT", "+0000")}\r\n`;
}

/** Writes an IP address as "[192.0.2.1]" or "[IPv6:2001:db8::1]" (RFC 5321 §4.1.3). */
export function addressLiteral(address: string): string {
  return isIPv6(address) ? `[IPv6:${address}]` : `[${address}]`;
}

/**
 * Returns the address in ASCII, or null if it has no such form. The message may be forwarded, and must not come to need
 * SMTPUTF8 because of our Received field.
 */
function inAscii(address: string): string | null {
  if (!address.includes("@")) return null;
  if (isAsciiText(address)) return address;
  const path = remoteAddress(address)?.path;
  return path && isAsciiText(path) ? path : null;
}

/** Returns the "with" keyword, such as ESMTPSA (RFC 3848, RFC 6531 §4.3). */
function protocolName({ protocol, extended, utf8, tls }: Hop): string {
  const secure = tls ? "S" : "";
  if (protocol === "submission") return `${utf8 ? "UTF8" : "E"}SMTP${secure}A`;
  if (utf8) return `UTF8${protocol.toUpperCase()}${secure}`;
  if (protocol === "lmtp") return `LMTP${secure}`;
  return extended || tls ? `ESMTP${secure}` : "SMTP";
}

/** Counts the Received headers of a message with CRLF line ends. */
export async function countHops(content: Content): Promise<number> {
  const end = (await readHeaderEnd(content, HEADER_SCAN))?.fieldsEnd ?? HEADER_SCAN;
  const header = await readAll(content.read(0, end));
  return header.toString("latin1").match(/^Received:/gim)?.length ?? 0;
}
