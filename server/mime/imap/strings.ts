/**
 * Formats IMAP strings (RFC 9051 §4.3). This is in server/mime because ENVELOPE and BODYSTRUCTURE are formatted when a
 * message arrives.
 */
import type { Octets } from "../types.ts";

const NOT_PLAIN = /[^\x20\x21\x23-\x5b\x5d-\x7e]/;
const NOT_QUOTABLE = /[^\t\x20-\x7e]/;

export function string(value: Octets): Octets {
  if (!NOT_PLAIN.test(value)) return `"${value}"`;
  if (!NOT_QUOTABLE.test(value)) return quoted(value);
  const octets = value.replaceAll("\0", "\x80");
  return `{${octets.length}}\r\n${octets}`;
}

export function nstring(value: Octets | null | undefined): Octets {
  return value === null || value === undefined ? "NIL" : string(value);
}

export function quoted(value: Octets): Octets {
  return `"${value.replace(/["\\]/g, "\\$&")}"`;
}
