import { decodeCharset, decodeOctets } from "./charset.ts";
import { MAX_SPLIT_BYTES, MAX_SPLIT_FIELDS, MAX_VALUES_BYTES } from "./limits.ts";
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

/** The fields in order, up to the blank line or the end, and no more than `most`. */
export function splitHeader(header: Buffer | Octets, most = Infinity): HeaderField[] {
  const text = typeof header === "string" ? header : header.toString("latin1");
  const fields: HeaderField[] = [];
  visitFields(text, most, (start, colon, end) => {
    const name = colon < 0 ? "" : nameOf(text, start, colon);
    fields.push({ name, start, valueStart: colon < 0 ? start : colon + 1, end });
  });
  return fields;
}

/** Picks the fields that have one of these lower-case names, or else those that do not. What follows the fields stays. */
export function fieldPicker(names: readonly string[], named: boolean): (header: Octets) => Octets {
  const wanted = new Set(names);
  // Most names differ from every wanted one in their length or their first letter.
  const outlines = new Set(names.map((name) => outlineOf(name, 0, name.length)));
  return (header) => {
    let picked = "";
    // The fields of an enormous header that lie past this line end count as having no name.
    const isCut = header.length > MAX_SPLIT_BYTES;
    const leading = isCut ? header.slice(0, header.lastIndexOf("\n", MAX_SPLIT_BYTES) + 1) : header;
    const fieldsEnd = visitFields(leading, Infinity, (start, colon, end) => {
      const isPlain =
        colon > start && isAsciiName(header.charCodeAt(start)) && isAsciiName(header.charCodeAt(colon - 1));
      const isOther = isPlain && !outlines.has(outlineOf(header, start, colon));
      const isNamed = !isOther && wanted.has(colon < 0 ? "" : nameOf(header, start, colon));
      if (isNamed === named) picked += header.slice(start, end);
    });
    return picked + (isCut && named ? "\r\n" : header.slice(fieldsEnd));
  };
}

/** `colon` is negative for a line without one. Returns where the fields end. */
function visitFields(text: Octets, most: number, visit: (start: number, colon: number, end: number) => void): number {
  let colon = -1;
  let start = 0;
  for (let count = 0; count < most && start < text.length && !isLineEnd(text, start); count++) {
    const lineEnd = text.indexOf("\n", start) + 1 || text.length;
    let end = lineEnd;
    while (end < text.length && isBlank(text.charCodeAt(end))) end = text.indexOf("\n", end) + 1 || text.length;
    // Remembering the next colon keeps a run of lines without one linear.
    if (colon < start) colon = (text.indexOf(":", start) + 1 || text.length + 1) - 1;
    visit(start, colon < lineEnd ? colon : -1, end);
    start = end;
  }
  return start;
}

function nameOf(text: Octets, start: number, colon: number): string {
  return text.slice(start, colon).trimEnd().toLowerCase();
}

function outlineOf(text: string, start: number, end: number): number {
  return (end - start) * 256 + (text.charCodeAt(start) | 0x20);
}

/** The first `MAX_SPLIT_FIELDS` that lie within the first `MAX_SPLIT_BYTES`. A stored header can be as long as a message. */
export function leadingFields(header: Buffer | Octets): HeaderField[] {
  if (header.length <= MAX_SPLIT_BYTES) return splitHeader(header, MAX_SPLIT_FIELDS);
  const fields = splitHeader(header.slice(0, MAX_SPLIT_BYTES), MAX_SPLIT_FIELDS);
  return fields.at(-1)?.end === MAX_SPLIT_BYTES ? fields.slice(0, -1) : fields;
}

/** A field's value, unfolded and trimmed but not decoded. */
export function fieldValue(header: Buffer | Octets, { valueStart, end }: HeaderField): Octets {
  return unfold(
    typeof header === "string" ? header.slice(valueStart, end) : header.toString("latin1", valueStart, end),
  );
}

/** The values of the leading fields of one name, in order, as far as they are `fitting`. */
export function headerValues(header: Buffer | Octets, name: string): Octets[] {
  const wanted = name.toLowerCase();
  const fields = leadingFields(header).filter((field) => field.name === wanted);
  return fitting(fields.map((field) => fieldValue(header, field)));
}

/** The first values, as many as have `room` together. None is cut, since half an address is another address. */
export function fitting(values: readonly Octets[], room = MAX_VALUES_BYTES): Octets[] {
  let length = 0;
  return values.filter((value) => {
    length += value.length;
    return length <= room;
  });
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

function isLineEnd(text: Octets, at: number): boolean {
  const code = text.charCodeAt(at);
  return code === 0x0a || (code === 0x0d && text[at + 1] === "\n");
}

function isAsciiName(code: number): boolean {
  return code > 0x20 && code < 0x7f;
}

function isBlank(code: number): boolean {
  return code === 0x20 || code === 0x09;
}

function isSpace(code: number): boolean {
  return isBlank(code) || code === 0x0d || code === 0x0a;
}
