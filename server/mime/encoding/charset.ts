import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { isAsciiText } from "../text/unicode.ts";
import type { Octets } from "../types.ts";
import { completeUtf8Length, decodeDamagedUtf8, decodeWindows1252 } from "./utf8.ts";

/** A streaming decoder from bytes to text. Chunks may be cut anywhere, even inside a character. */
export interface CharsetDecoder {
  write(bytes: Buffer): string;
  end(): string;
}

export const UTF_8 = "utf-8";
export const WESTERN = "windows-1252";
export const ISO_2022_JP = "iso-2022-jp";

/** Labels seen in mail that browsers do not know, or that mean something else in mail. */
const ALIASES = new Map([
  ["ansi", WESTERN],
  ["usascii", WESTERN],
  ["latin-1", WESTERN],
  ["iso-8859-8-i", "iso-8859-8"],
  ["cp50220", ISO_2022_JP],
  ["cp50221", ISO_2022_JP],
  ["unicode-1-1-utf-7", "utf-7"],
  ["x-mac-cyrillic", "maccyrillic"],
  ["x-mac-ce", "maccenteuro"],
  ["ks_c_5601", "euc-kr"],
  ["gb2312_charset", "gb18030"],
  ["gbk", "gb18030"],
  ["chinesebig5", "big5"],
  ["utf-16", "utf-16"],
]);

/** Names that iconv-lite has for things that are not charsets. */
const NOT_A_CHARSET = /^(base64|hex|binary|internal|constructor|sbcs|dbcs)$/;
const REUSES_ASCII_BYTES = /utf.?(7|16|32)|ucs|2022/;
const MAX_CACHED_LABELS = 512;
const MAX_LABEL_LENGTH = 60;
const resolvedLabels = new Map<string, string | null>();

export function isKnownCharset(label: string): boolean {
  return resolveCharset(label) !== null;
}

/** Whether a charset, as `resolveCharset` names it, reads plain ASCII bytes as ASCII. */
export function isAsciiCompatible(charset: string): boolean {
  return !REUSES_ASCII_BYTES.test(charset);
}

/**
 * Decodes bytes in the labelled charset. With no known label, they are read as UTF-8 if valid, or else as Windows-1252.
 */
export function decodeCharset(bytes: Buffer, label?: string): string {
  const charset = resolveCharset(label ?? "") ?? WESTERN;
  if (charset === WESTERN) return isUtf8(bytes) ? withoutBom(bytes.toString("utf8")) : decodeWindows1252(bytes);
  if (charset === UTF_8) return withoutBom(decodeDamagedUtf8(bytes));
  if (isAscii(bytes) && isAsciiCompatible(charset)) return bytes.toString("latin1");
  const decoder = createCharsetDecoder(label);
  return decoder.write(charset === ISO_2022_JP ? withoutEmptyShifts(bytes) : bytes) + decoder.end();
}

/** Decodes raw header bytes as UTF-8 (RFC 6532). Any byte that is not valid UTF-8 is read as Windows-1252. */
export function decodeOctets(value: Octets): string {
  return isAsciiText(value) ? value : decodeDamagedUtf8(Buffer.from(value, "latin1"));
}

export function createCharsetDecoder(label?: string): CharsetDecoder {
  const charset = resolveCharset(label ?? "") ?? WESTERN;
  if (charset === UTF_8) return wholeSequences(decodeDamagedUtf8);
  if (charset === WESTERN) return wholeSequences(utf8UntilInvalid());
  if (charset === ISO_2022_JP) {
    const decoder = new TextDecoder(ISO_2022_JP);
    return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
  }
  const decoder = iconv.getDecoder(charset as iconv.Encoding);
  const chunked = { write: (bytes: Buffer): string => decoder.write(bytes), end: (): string => decoder.end() ?? "" };
  return /utf.?7/.test(charset) ? withoutLeadingDash(chunked) : chunked;
}

/**
 * Works around iconv-lite, which misreads a "-" at the start of a chunk inside a UTF-7 shift as "+-". Each chunk's last
 * byte is held back, so that no chunk starts that way.
 */
function withoutLeadingDash(decoder: CharsetDecoder): CharsetDecoder {
  let held = Buffer.alloc(0);
  return {
    write(chunk) {
      const bytes = Buffer.concat([held, chunk]);
      held = bytes.subarray(bytes.at(-1) === 0x2d ? bytes.length : -1);
      return decoder.write(bytes.subarray(0, bytes.length - held.length));
    },
    end: () => decoder.write(held) + decoder.end(),
  };
}

/** Returns the canonical name for a charset label, or null if the charset cannot be decoded. */
export function resolveCharset(label: string): string | null {
  if (label === "" || label.length > MAX_LABEL_LENGTH) return null;
  let charset = resolvedLabels.get(label);
  if (charset === undefined) {
    const written = label.toLowerCase().replace(/["'\s]|\*.*/g, "");
    charset = lookUp(correctSpelling(written)) ?? lookUp(written);
    if (resolvedLabels.size >= MAX_CACHED_LABELS) resolvedLabels.clear();
    resolvedLabels.set(label, charset);
  }
  return charset;
}

/** Corrects misspelt labels such as "utf_8", "ISO8859_2", "win-1251", "utf-8;" and "3Dkoi8-r". */
function correctSpelling(label: string): string {
  return label
    .replace(/^(?:charset=|3d)+|[;,].*/g, "")
    .replace(/^utf.?8.*/, UTF_8)
    .replace(/^(?:iso)?[-_]?8859[-_]?(\d+)$/, "iso-8859-$1")
    .replace(/^(?:x-)?(?:win(?:dows?)?|cp|ms|ansi)[-_]?(125\d)$/, "windows-$1")
    .replace(/^(?:x-)?(?:shift.?jis|s.?jis|(?:cp|ms|windows).?932)$/, "shift_jis")
    .replace(/^(?:x-)?(?:gb.?2312|(?:cp|ms|windows).?936)$/, "gbk")
    .replace(/^(?:x-)?(?:cp|ms|windows).?949$/, "euc-kr")
    .replace(/^iso.?2022.?jp.*/, ISO_2022_JP);
}

function lookUp(label: string): string | null {
  const name = ALIASES.has(label) ? label : (whatwgName(label) ?? label);
  const charset = ALIASES.get(name) ?? name;
  if (charset === ISO_2022_JP) return charset;
  const exists = !NOT_A_CHARSET.test(charset.replace(/[^a-z0-9]/g, "")) && iconv.encodingExists(charset);
  return exists ? charset : null;
}

/**
 * Returns the WHATWG name for a label, which is the superset that senders really use: windows-1252 for iso-8859-1, for
 * example. `TextDecoder` is used here only for its table of names.
 */
function whatwgName(label: string): string | null {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return null;
  }
}

function withoutBom(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

/**
 * Removes each ISO-2022-JP shift to ASCII that another shift follows at once. Joining encoded words produces these, and
 * the decoder would report them as errors.
 */
function withoutEmptyShifts(bytes: Buffer): Buffer {
  return Buffer.from(bytes.toString("latin1").replaceAll("\x1b(B\x1b", "\x1b"), "latin1");
}

/**
 * Decodes chunks as UTF-8 until one is invalid, and as Windows-1252 from then on. A stream cannot be checked in
 * advance.
 */
function utf8UntilInvalid(): (bytes: Buffer) => string {
  let valid = true;
  return (bytes) => {
    valid &&= isUtf8(bytes);
    return valid ? bytes.toString("utf8") : decodeWindows1252(bytes);
  };
}

/**
 * Makes a streaming decoder that holds back an incomplete UTF-8 sequence for the next chunk, and drops a leading BOM.
 */
function wholeSequences(decode: (bytes: Buffer) => string): CharsetDecoder {
  let held = Buffer.alloc(0);
  let started = false;
  return {
    write(chunk) {
      const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      const length = completeUtf8Length(bytes);
      held = Buffer.from(bytes.subarray(length));
      const decoded = decode(bytes.subarray(0, length));
      const text = started ? decoded : withoutBom(decoded);
      started ||= length > 0;
      return text;
    },
    end: () => decode(held),
  };
}
