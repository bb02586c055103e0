/** Decodes the text of header fields: RFC 2047's encoded words, and the raw 8-bit bytes between them. */
import { isUtf8 } from "node:buffer";
import { isAsciiText } from "../text/unicode.ts";
import type { Octets } from "../types.ts";
import { decodeCharset, decodeOctets, resolveCharset, UTF_8, WESTERN } from "./charset.ts";
import { looksNonLatin } from "./charset-detection.ts";
import { decodeTransfer, unescapeHex } from "./transfer-encoding.ts";
import { completeUtf8Length, countUtf8 } from "./utf8.ts";

/** A stretch of a field: raw text, or neighbouring encoded words of one charset. */
interface Run {
  /** The charset label in lower case, or null for raw text. */
  label: string | null;
  /** The bytes, after any B or Q encoding has been decoded. */
  octets: Octets;
  start: number;
  end: number;
}

/** A complete encoded word. The capture groups are the charset, the encoding and the payload. */
export const ENCODED_WORD = /=\?([^?\s]{0,75})\?([bq])\?([^?]*)\?=/gi;
/** The start of an encoded word, allowing for spaces that line folding may have put into it. */
const WORD_START = /=\?\s?([^?\s]{0,75})\s?\?\s?([bq])\s?\?/gi;
/** Longer values are not transcoded. No subject or name is this long, and a list of addresses hardly ever is. */
const MAX_TRANSCODED_LENGTH = 32 * 1024;
const NOT_BLANK = /[^ \t\r\n]/;

/** Decodes a field's encoded words and raw bytes to text (RFC 2047 §6.2). */
export function decodeWords(value: Octets): string {
  let text = "";
  for (const { label, octets } of runsOf(value)) {
    text += label === null ? decodeOctets(octets) : decodeCharset(Buffer.from(octets, "latin1"), label);
  }
  return text;
}

export function encodeWord(text: string): Octets {
  return `=?utf-8?b?${Buffer.from(text).toString("base64")}?=`;
}

/** Returns the bytes of a field whose charset is missing or clearly wrong. For nearly every field there are none. */
export function undeclaredOctets(value: Octets): Octets {
  if (isPlain(value)) return "";
  return runsOf(value.slice(0, MAX_TRANSCODED_LENGTH))
    .filter(isUndeclared)
    .map(({ octets }) => octets)
    .join(" ");
}

/** Returns the field with its `undeclaredOctets` converted from `charset` to UTF-8, which needs no label (RFC 6532). */
export function transcodeField(value: Octets, charset: string): Octets {
  if (value.length > MAX_TRANSCODED_LENGTH || isPlain(value)) return value;
  let result = "";
  let at = 0;
  for (const run of runsOf(value).filter(isUndeclared)) {
    const text = decodeCharset(Buffer.from(run.octets, "latin1"), charset);
    result +=
      value.slice(at, run.start) + (run.label === null ? Buffer.from(text).toString("latin1") : encodeWord(text));
    at = run.end;
  }
  return result + value.slice(at);
}

function isPlain(value: Octets): boolean {
  return isAsciiText(value) && !value.includes("=?") && !value.includes("\x1b$");
}

function isUndeclared({ label, octets }: Run): boolean {
  const declared = resolveCharset(label ?? "");
  if (declared !== null && declared !== UTF_8 && declared !== WESTERN) return false;
  if (isAsciiText(octets)) return octets.includes("\x1b$");
  const bytes = Buffer.from(octets, "latin1");
  if (isUtf8(bytes)) return false;
  // Senders cut long subjects in the middle of a character.
  const { long, strays } = countUtf8(bytes.subarray(0, completeUtf8Length(bytes)));
  if (long > strays || (strays === 0 && completeUtf8Length(bytes) > 4 && !isAsciiText(octets.slice(0, -3))))
    return false;
  return declared !== WESTERN || looksNonLatin(octets);
}

/**
 * Splits a field into runs. Adjacent words in one charset are joined as bytes, since senders split characters across
 * them.
 */
function runsOf(value: Octets): Run[] {
  const runs: Run[] = [];
  const starts = [...value.matchAll(WORD_START)];
  let at = 0;
  /**
   * The previous word's last base64 digits, if they are fewer than a group of four. The next word may complete them.
   */
  let unfinished = "";
  for (const [index, match] of starts.entries()) {
    const [opening, written = "", encoding = ""] = match;
    const payloadStart = match.index + opening.length;
    const word = readWord(value.slice(payloadStart, (starts[index + 1]?.index ?? value.length) + 1));
    if (match.index < at - 1 || word === null) continue;
    const label = written.toLowerCase();
    const gap = value.slice(at, match.index);
    const last = runs.at(-1);
    const follows = last !== undefined && !NOT_BLANK.test(gap);
    if (!follows && gap !== "") runs.push({ label: null, octets: gap, start: at, end: match.index });
    const run = follows && last.label === label ? last : { label, octets: "", start: match.index, end: 0 };
    if (run !== last) runs.push(run);
    const isBase64 = encoding.toLowerCase() === "b";
    const payload = isBase64 ? word.payload.replace(/\s/g, "") : word.payload;
    // Unpadded base64 is usually a complete word. It counts as one word cut in two only if the leftover digits and this
    // payload make whole groups of four, and this payload is not valid UTF-8 by itself.
    const carried = run === last && isBase64 && (unfinished.length + payload.length) % 4 === 0 ? unfinished : "";
    const isCut = carried !== "" && !isUtf8(Buffer.from(fromBase64(payload), "latin1"));
    run.octets += isBase64
      ? fromBase64(isCut ? carried + payload : payload).slice(isCut ? carried.length - 1 : 0)
      : unescapeHex(payload.replaceAll("_", " "), "=");
    unfinished = isBase64 && !payload.endsWith("=") ? payload.slice(payload.length - (payload.length % 4)) : "";
    at = run.end = Math.min(payloadStart + word.length, value.length);
  }
  if (at < value.length) runs.push({ label: null, octets: value.slice(at), start: at, end: value.length });
  return runs;
}

/**
 * Reads the payload of an encoded word from the start of `text`, which extends to the "=" that opens the next word. A
 * payload may contain "?" or spaces. If its closing "?=" is missing, it ends at the first space.
 */
function readWord(text: Octets): { payload: Octets; length: number } | null {
  const close = text.indexOf("?=");
  if (close >= 0) return { payload: text.slice(0, close), length: close + 2 };
  const [whole, payload = ""] = /^([^\s?"<>]+)\??/.exec(text) ?? [];
  return whole === undefined ? null : { payload, length: whole.length };
}

function fromBase64(payload: Octets): Octets {
  return decodeTransfer("base64", Buffer.from(payload, "latin1")).toString("latin1");
}
