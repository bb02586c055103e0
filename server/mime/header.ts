import { decodeCharset, decodeOctets } from "./charset.ts";
import { decodeTransfer, unescapeHex } from "./transfer-encoding.ts";
import type { Octets } from "./types.ts";
import { storable } from "./unicode.ts";

/** One field with its continuation lines. Offsets count from the start of the header that was split. */
export interface HeaderField {
  /** Lower case. Empty for a line without a colon. */
  name: string;
  start: number;
  /** Just past the colon. */
  valueStart: number;
  /** Just past the last line end. */
  end: number;
}

const ENCODED_WORD = /=\?([^?\s]{0,75})\?([bq])\?([^?]*)\?=/gi;
const NOT_BLANK = /[^ \t\r\n]/;

/** The fields in order, up to the blank line or the end. */
export function splitHeader(header: Buffer | Octets): HeaderField[] {
  const text = typeof header === "string" ? header : header.toString("latin1");
  const fields: HeaderField[] = [];
  let colon = -1;
  for (let start = 0; start < text.length && text[start] !== "\n" && !text.startsWith("\r\n", start); ) {
    const lineEnd = text.indexOf("\n", start) + 1 || text.length;
    let end = lineEnd;
    while (isBlank(text.charCodeAt(end))) end = text.indexOf("\n", end) + 1 || text.length;
    // Remembering the next colon keeps a run of lines without one linear.
    if (colon < start) colon = (text.indexOf(":", start) + 1 || text.length + 1) - 1;
    const named = colon < lineEnd;
    const name = named ? text.slice(start, colon).trimEnd().toLowerCase() : "";
    fields.push({ name, start, valueStart: named ? colon + 1 : start, end });
    start = end;
  }
  return fields;
}

/** A field's value, unfolded and trimmed but not decoded. */
export function fieldValue(header: Buffer | Octets, { valueStart, end }: HeaderField): Octets {
  return unfold(
    typeof header === "string" ? header.slice(valueStart, end) : header.toString("latin1", valueStart, end),
  );
}

/** The values of every field of one name, in order. */
export function headerValues(header: Buffer | Octets, name: string): Octets[] {
  const wanted = name.toLowerCase();
  return splitHeader(header)
    .filter((field) => field.name === wanted)
    .map((field) => fieldValue(header, field));
}

/** RFC 5322 §2.2.3. `trim` would not do: it also takes 0xA0, the last byte of many UTF-8 characters. */
export function unfold(value: Octets): Octets {
  let start = 0;
  let end = value.length;
  while (start < end && isSpace(value.charCodeAt(start))) start++;
  while (end > start && isSpace(value.charCodeAt(end - 1))) end--;
  const trimmed = value.slice(start, end);
  return trimmed.includes("\n") ? trimmed.replace(/\r?\n/g, "") : trimmed;
}

/** A value as people read it: encoded words and raw 8-bit bytes decoded, well-formed and without NUL. */
export function decodeHeader(value: Octets): string {
  return storable(value.includes("=?") ? decodeWords(value) : decodeOctets(value));
}

/** RFC 2047 §6.2. Neighbouring words of one charset are joined as bytes, since senders split characters across them. */
function decodeWords(value: Octets): string {
  let text = "";
  let run: Octets[] = [];
  let runCharset = "";
  let at = 0;
  const endRun = (): void => {
    if (run.length > 0) text += decodeCharset(Buffer.from(run.join(""), "latin1"), runCharset);
    run = [];
  };
  for (const match of value.matchAll(ENCODED_WORD)) {
    const [word, label = "", encoding = "", payload = ""] = match;
    const charset = label.toLowerCase();
    const gap = value.slice(at, match.index);
    const follows = run.length > 0 && !NOT_BLANK.test(gap);
    if (!follows || charset !== runCharset) endRun();
    if (!follows) text += decodeOctets(gap);
    run.push(wordBytes(encoding, payload));
    runCharset = charset;
    at = match.index + word.length;
  }
  endRun();
  return text + decodeOctets(value.slice(at));
}

function wordBytes(encoding: string, payload: Octets): Octets {
  if (encoding.toLowerCase() === "b")
    return decodeTransfer("base64", Buffer.from(payload, "latin1")).toString("latin1");
  return unescapeHex(payload.replaceAll("_", " "), "=");
}

function isBlank(code: number): boolean {
  return code === 0x20 || code === 0x09;
}

function isSpace(code: number): boolean {
  return isBlank(code) || code === 0x0d || code === 0x0a;
}
