import { decodeOctets } from "../encoding/charset.ts";
import { decodeWords, transcodeField } from "../encoding/encoded-words.ts";
import { MAX_SPLIT_BYTES, MAX_SPLIT_FIELDS, MAX_VALUES_BYTES } from "../limits.ts";
import { storable } from "../text/unicode.ts";
import type { Octets } from "../types.ts";
import { bomLength, continuesField, FIELDS_THAT_SHAPE_LINES, isBlankLine, isLongField, LINE_LOOKAHEAD } from "./end.ts";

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

/** Splits a header into at most `limit` fields, in order. Cut a whole message at `findHeaderEnd` before passing it. */
export function splitHeader(header: Buffer | Octets, limit = Infinity): HeaderField[] {
  const text = typeof header === "string" ? header : header.toString("latin1");
  const fields: HeaderField[] = [];
  visitFields(text, limit, (name, start, valueStart, end) => fields.push({ name, start, valueStart, end }));
  return fields;
}

/**
 * Returns a function that filters a header. It keeps the fields with these lower-case names if `named` is true, and all
 * other fields if it is false. Whatever follows the last field, such as the blank line, is kept.
 */
export function fieldPicker(names: readonly string[], named: boolean): (header: Octets) => Octets {
  const wanted = new Set(names);
  const fingerprints = new Set(
    [...names, ...FIELDS_THAT_SHAPE_LINES].map((name) => fingerprintOf(name, 0, name.length)),
  );
  return (header) => {
    let picked = "";
    // Only the first `MAX_SPLIT_BYTES` are split. Any fields after that are treated as matching no name.
    const isCut = header.length > MAX_SPLIT_BYTES;
    const leading = isCut ? header.slice(0, header.lastIndexOf("\n", MAX_SPLIT_BYTES) + 1) : header;
    const fieldsEnd = visitFields(
      leading,
      Infinity,
      (name, start, _, end) => {
        if (wanted.has(name) === named) picked += header.slice(start, end);
      },
      fingerprints,
    );
    return picked + (isCut && named ? "\r\n" : header.slice(fieldsEnd));
  };
}

/** A placeholder for a name that is not wanted. No client can request it, because its character is not an octet. */
const OTHER = "…";

type FieldVisitor = (name: string, start: number, valueStart: number, end: number) => void;

/**
 * Calls `visit` for each field, and returns the offset where the fields end. `fingerprints` is an optimisation: a name
 * whose `fingerprintOf` is not in the set is reported as `OTHER`.
 */
function visitFields(text: Octets, limit: number, visit: FieldVisitor, fingerprints?: ReadonlySet<number>): number {
  const lineEnd = (start: number): number => text.indexOf("\n", start) + 1 || text.length;
  let name: string | null = null;
  let colon = -1;
  let start = 0;
  for (let count = 0; count < limit && start < text.length && !isLineEnd(text, start); count++) {
    let end = lineEnd(start);
    // Remember the next colon, so that a long run of lines without one is not searched again for every line.
    if (colon < start) colon = (text.indexOf(":", start) + 1 || text.length + 1) - 1;
    const hasName = colon < end;
    const isPlain = hasName && isAsciiName(text.charCodeAt(start)) && isAsciiName(text.charCodeAt(colon - 1));
    if (fingerprints && isPlain && colon > start && !fingerprints.has(fingerprintOf(text, start, colon))) {
      name = OTHER;
    } else {
      const written: Octets = hasName ? text.slice(start, colon) : "";
      name = written.slice(bomLength(name, written)).trimEnd().toLowerCase();
    }
    while (end < text.length) {
      const isIndented = isBlank(text.charCodeAt(end));
      if (!isIndented && !(isLongField(name) && continuesField(name, lineAt(text, end)))) break;
      end = lineEnd(end);
    }
    visit(name, start, hasName ? colon + 1 : start, end);
    start = end;
  }
  return start;
}

/** Combines a name's length and first letter. This rules out most unwanted names without allocating a string. */
function fingerprintOf(text: string, start: number, end: number): number {
  return (end - start) * 256 + (text.charCodeAt(start) | 0x20);
}

function isAsciiName(code: number): boolean {
  return code > 0x20 && code < 0x7f;
}

function lineAt(text: Octets, start: number): Octets {
  const line = text.slice(start, start + LINE_LOOKAHEAD);
  return line.slice(0, line.indexOf("\n") + 1 || line.length);
}

/**
 * Splits the start of a header, up to `MAX_SPLIT_FIELDS` and `MAX_SPLIT_BYTES`. A header can be as long as a message.
 */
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

/**
 * Returns the values of the fields with this name, in order, within the limits of `leadingFields` and
 * `valuesWithinLimit`.
 */
export function headerValues(header: Buffer | Octets, name: string): Octets[] {
  const wanted = name.toLowerCase();
  const fields = leadingFields(header).filter((field) => field.name === wanted);
  return valuesWithinLimit(fields.map((field) => fieldValue(header, field)));
}

/**
 * Returns the first values whose total length is within `limit`. No value is cut, since that could change an address.
 */
export function valuesWithinLimit(values: readonly Octets[], limit = MAX_VALUES_BYTES): Octets[] {
  let length = 0;
  return values.filter((value) => {
    length += value.length;
    return length <= limit;
  });
}

/**
 * Unfolds and trims a value (RFC 5322 §2.2.3). `trim` would also remove 0xA0, the last byte of many UTF-8 characters.
 */
export function unfold(value: Octets): Octets {
  let start = 0;
  let end = value.length;
  while (start < end && isSpace(value.charCodeAt(start))) start++;
  while (end > start && isSpace(value.charCodeAt(end - 1))) end--;
  const trimmed = value.slice(start, end);
  if (!trimmed.includes("\n")) return trimmed;
  // A line that lacks its indent gets a space. Old PHP ends lines in CR CR LF.
  return trimmed.replace(/\n(?![ \t])/g, "\n ").replace(/\r{0,2}\n/g, "");
}

/**
 * Decodes a field's encoded words and raw 8-bit bytes to well-formed text without NUL. For a value read from a stored
 * header, pass the part's `headerCharset`. Values in the part tree are transcoded already, and need no charset.
 */
export function decodeHeader(value: Octets, charset?: string): string {
  const declared = charset === undefined ? value : transcodeField(value, charset);
  return storable(declared.includes("=?") ? decodeWords(declared) : decodeOctets(declared));
}

function isLineEnd(text: Octets, at: number): boolean {
  const code = text.charCodeAt(at);
  return (code === 0x0a || code === 0x0d) && isBlankLine(lineAt(text, at));
}

function isBlank(code: number): boolean {
  return code === 0x20 || code === 0x09;
}

function isSpace(code: number): boolean {
  return isBlank(code) || code === 0x0d || code === 0x0a;
}
