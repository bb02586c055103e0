/** Response text is built as `Octets`, one character per octet, and written to the socket as Latin-1. */
import { quoted, string } from "../../mime/imap/strings.ts";
import type { Octets } from "../../mime/types.ts";
import { encodeUtf7 } from "./utf7.ts";

const ATOM = /^[\w.$&'+,/:;<=>?@^`|!#-]+$/;

/** Encodes text as an astring in UTF-8. */
export function text(value: string): Octets {
  return astring(Buffer.from(value).toString("latin1"));
}

export function astring(value: Octets): Octets {
  return ATOM.test(value) && value.toUpperCase() !== "NIL" ? value : string(value);
}

export function mailbox(name: string, { utf8 }: { utf8: boolean }): Octets {
  if (!utf8) return astring(encodeUtf7(name));
  const octets = Buffer.from(name).toString("latin1");
  return /[\x80-\xff]/.test(octets) ? quoted(octets) : astring(octets);
}

/**
 * Formats a status response without its tag. In the human-readable text, anything that could confuse a client's parser
 * becomes "?".
 */
export function status(kind: "OK" | "NO" | "BAD" | "BYE", words: string, code?: string): Octets {
  const safe = words.replace(/[^\x20-\x7e]|^\[|\}$/g, "?");
  return code === undefined ? `${kind} ${safe}` : `${kind} [${code}] ${safe}`;
}

/**
 * Replaces each NUL with 0x80, because only a literal8 may hold NUL (RFC 3501 §4.3). Sizes and offsets stay the same.
 */
export function withoutNul(octets: Buffer): Buffer {
  let position = octets.indexOf(0);
  if (position < 0) return octets;
  const copy = Buffer.from(octets);
  for (; position < copy.length; position++) if (copy[position] === 0) copy[position] = 0x80;
  return copy;
}
