/** A streaming decoder for a Content-Transfer-Encoding. Chunks may be cut anywhere. */
export interface TransferDecoder {
  write(bytes: Buffer): Buffer;
  end(): Buffer;
}

/**
 * What to do with plain text that a mailing list appended to a base64 body. Keep it in text, and drop it from files.
 */
export type FooterHandling = "keep" | "drop";

const EMPTY = Buffer.alloc(0);
const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const EQUALS = 0x3d;

/** The most bytes that a decoder holds back for the next chunk. No valid line is this long (RFC 5322 §2.1.1). */
const MAX_HELD = 1024;

/** Caps a decoded line at this multiple of its encoded length, because a uuencoded line can claim any length. */
const MAX_UU_GROWTH = 4;

const MAX_FOOTER_BYTES = 64 * 1024;
const FOOTER_LOOKAHEAD = 200;
/** Every match of `RULE` or `PROSE` contains one of these bytes, so a chunk without them cannot have a footer. */
const FOOTER_MARKS = [...Buffer.from("-_* :@")];
const RULE = /^(?:--\s*$|[-_*]{4})/;
const PROSE = /(?:^| )[A-Z]?[a-z]{2,}[,.:]? +[a-z]{2,3}\b|(?:^| )[A-Z]?[a-z]{5,}[,.:]? +[a-z]{2}|https?:\/\/|\w@\w/;
/** A line that is clearly base64: it is long, or padded, or mixes upper and lower case as no word does. */
const BASE64_LINE = /^(?=\S{20}|\S+=|\S*[a-z]\S*[A-Z0-9])[A-Za-z0-9+/]+=*\s*$/;

const BASE64_VALUES = digitValues("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const HEX_VALUES = digitValues("0123456789ABCDEF", "0123456789abcdef");

const IDENTITY = new Set(["7bit", "8bit", "binary"]);
const DECODERS = new Map<string, (footer: FooterHandling) => TransferDecoder>([
  ["base64", base64Decoder],
  ["quoted-printable", quotedPrintableDecoder],
  ["uuencode", uuDecoder],
  ["x-uuencode", uuDecoder],
  ["uue", uuDecoder],
  ["x-uue", uuDecoder],
]);

export function isKnownEncoding(encoding: string): boolean {
  return IDENTITY.has(encoding) || DECODERS.has(encoding);
}

/** Whether decoding changes the bytes. */
export function isEncoded(encoding: string): boolean {
  return DECODERS.has(encoding);
}

/**
 * Decodes a whole body. `encoding` must be in lower case, as `Part.encoding` is. An unknown encoding changes nothing.
 */
export function decodeTransfer(encoding: string, bytes: Buffer, footer: FooterHandling = "drop"): Buffer {
  if (!isEncoded(encoding)) return bytes;
  const decoder = createTransferDecoder(encoding, footer);
  const decoded = decoder.write(bytes);
  const rest = decoder.end();
  return rest.length > 0 ? Buffer.concat([decoded, rest]) : decoded;
}

export async function* decodeTransferStream(
  encoding: string,
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
): AsyncGenerator<Buffer> {
  const decoder = createTransferDecoder(encoding);
  for await (const chunk of chunks) {
    const decoded = decoder.write(chunk);
    if (decoded.length > 0) yield decoded;
  }
  const rest = decoder.end();
  if (rest.length > 0) yield rest;
}

export function createTransferDecoder(encoding: string, footer: FooterHandling = "drop"): TransferDecoder {
  return DECODERS.get(encoding)?.(footer) ?? { write: (bytes) => bytes, end: () => EMPTY };
}

/** Turns each "=XX" or "%XX" into the octet that it names. */
export function unescapeHex(text: string, marker: "=" | "%"): string {
  if (!text.includes(marker)) return text;
  const escapes = marker === "=" ? /=([0-9a-f]{2})/gi : /%([0-9a-f]{2})/gi;
  return text.replace(escapes, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

function digitValues(...alphabets: string[]): Int8Array {
  const values = new Int8Array(256).fill(-1);
  for (const alphabet of alphabets) {
    for (let value = 0; value < alphabet.length; value++) values[alphabet.charCodeAt(value)] = value;
  }
  return values;
}

/**
 * Decodes base64 that may be followed by a plain-text footer. A footer starts with a line of prose after padding or an
 * empty line, or with a separator such as "-- " anywhere. If more base64 follows, the prose was only junk and is
 * dropped, so a possible footer is held back until the end.
 */
function base64Decoder(footer: FooterHandling): TransferDecoder {
  const digits = base64Digits();
  let mayEnd = false;
  let isMidLine = false;
  let hasData = false;
  let held: string | null = null;
  const wholeLines = (bytes: Buffer): number => {
    const lineStart = bytes.lastIndexOf(LF) + 1;
    const isLong = bytes.length - lineStart > MAX_HELD || (isMidLine && lineStart === 0);
    return isLong ? bytes.length : lineStart;
  };
  const lines = holdingBack(wholeLines, (bytes) => {
    const pieces: Buffer[] = [];
    let from = 0;
    let at = 0;
    // Fast path: nearly every chunk cannot contain a footer. Skip to its last line, which sets the state for the next.
    if (
      held === null &&
      (BASE64_VALUES[bytes[0] ?? 0] ?? -1) >= 0 &&
      !FOOTER_MARKS.some((mark) => bytes.includes(mark))
    ) {
      at = bytes.subarray(0, -1).lastIndexOf(LF) + 1;
      if (at > 0) [hasData, isMidLine] = [true, false];
    }
    while (at < bytes.length) {
      const end = bytes.indexOf(LF, at) + 1 || bytes.length;
      const first = bytes[at] ?? 0;
      if (!isMidLine && hasData && (mayEnd || held !== null || (BASE64_VALUES[first] ?? -1) < 0)) {
        const line = bytes.toString("latin1", at, Math.min(end, at + FOOTER_LOOKAHEAD));
        if (held === null && (RULE.test(line) || (mayEnd && PROSE.test(line)))) held = "";
        else if (held !== null && BASE64_LINE.test(line)) held = null;
      }
      if (held !== null) {
        if (from < at) pieces.push(digits(bytes.subarray(from, at)));
        held += bytes.toString("latin1", at, Math.min(end, at + MAX_FOOTER_BYTES - held.length));
        from = end;
      }
      let last = end - 1;
      while (last >= at && (bytes[last] ?? 0) <= SPACE) last--;
      mayEnd = last < at ? mayEnd || !isMidLine : bytes[last] === EQUALS;
      hasData ||= last >= at;
      isMidLine = bytes[end - 1] !== LF;
      at = end;
    }
    const rest = digits(bytes.subarray(from));
    return pieces.length === 0 ? rest : Buffer.concat([...pieces, rest]);
  });
  return {
    write: lines.write,
    end() {
      const rest = lines.end();
      return held === null || footer === "drop" ? rest : Buffer.concat([rest, Buffer.from(`\r\n${held}`, "latin1")]);
    },
  };
}

/**
 * Decodes base64 (RFC 2045 §6.8). It skips other characters and continues after padding, as some senders pad each line.
 */
function base64Digits(): (bytes: Buffer) => Buffer {
  let held = { bits: 0, count: 0 };
  return (bytes) => {
    const output = Buffer.allocUnsafe(Math.ceil(bytes.length * 0.75) + 1);
    let { bits, count } = held;
    let size = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at] ?? 0;
      const value = BASE64_VALUES[byte] ?? -1;
      if (value < 0) {
        if (byte === EQUALS) count = 0;
        continue;
      }
      bits = ((bits << 6) | value) & 0xffff;
      count += 6;
      if (count >= 8) {
        count -= 8;
        output[size++] = bits >> count;
      }
    }
    held = { bits, count };
    return output.subarray(0, size);
  };
}

/**
 * Makes a streaming decoder that decodes the first `settledLength` bytes of each chunk and keeps the rest for the next.
 */
function holdingBack(settledLength: (bytes: Buffer) => number, decode: (bytes: Buffer) => Buffer): TransferDecoder {
  let held = EMPTY;
  return {
    write(chunk) {
      const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      const length = settledLength(bytes);
      held = Buffer.from(bytes.subarray(length));
      return decode(bytes.subarray(0, length));
    },
    end: () => decode(held),
  };
}

function isBlank(byte: number | undefined): boolean {
  return byte === SPACE || byte === TAB;
}

function quotedPrintableDecoder(): TransferDecoder {
  return holdingBack(settledQuotedPrintable, decodeQuotedPrintable);
}

/**
 * Returns how many bytes can be decoded now. Trailing white space or an unfinished escape must wait for the next chunk.
 */
function settledQuotedPrintable(bytes: Buffer): number {
  const floor = Math.max(0, bytes.length - MAX_HELD);
  let length = bytes.length;
  for (; length > floor; length--) {
    const last = bytes[length - 1];
    if (last === LF || !(isBlank(last) || last === CR || last === EQUALS || bytes[length - 2] === EQUALS)) break;
  }
  return length;
}

/** RFC 2045 §6.7. A malformed escape stays as written, and white space before a line end is padding. */
function decodeQuotedPrintable(bytes: Buffer): Buffer {
  const output = Buffer.allocUnsafe(bytes.length);
  let size = 0;
  let padding = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] ?? 0;
    if (byte === EQUALS) {
      padding = 0;
      const high = HEX_VALUES[bytes[at + 1] ?? 0] ?? -1;
      const low = HEX_VALUES[bytes[at + 2] ?? 0] ?? -1;
      if (high >= 0 && low >= 0) {
        output[size++] = high * 16 + low;
        at += 2;
        continue;
      }
      const softBreak = softBreakEnd(bytes, at + 1);
      if (softBreak < 0) output[size++] = byte;
      else at = softBreak;
      continue;
    }
    if (byte === LF || (byte === CR && bytes[at + 1] === LF)) size -= padding;
    padding = isBlank(byte) ? padding + 1 : 0;
    output[size++] = byte;
  }
  return output.subarray(0, size);
}

/**
 * Checks for a soft line break after "=". Returns the index of its LF (or the end of the input), or -1 if it is not
 * one.
 */
function softBreakEnd(bytes: Buffer, from: number): number {
  let at = from;
  while (isBlank(bytes[at])) at++;
  // Old PHP ends lines in CR CR LF.
  for (let count = 0; count < 2 && bytes[at] === CR; count++) at++;
  return at >= bytes.length || bytes[at] === LF ? at : -1;
}

/** Decodes the uuencoded lines between "begin" and "end". */
function uuDecoder(): TransferDecoder {
  let inside = false;
  const wholeLines = (bytes: Buffer): number => Math.max(bytes.lastIndexOf(LF) + 1, bytes.length - MAX_HELD);
  return holdingBack(wholeLines, (bytes) => {
    const output = Buffer.allocUnsafe(bytes.length * MAX_UU_GROWTH);
    let size = 0;
    for (const line of bytes.toString("latin1").split(/\r{0,2}\n/)) {
      if (line.startsWith("begin ")) inside = true;
      else if (line.trimEnd() === "end") inside = false;
      else if (inside) size += decodeUuLine(line, output, size);
    }
    return output.subarray(0, size);
  });
}

/**
 * Decodes one line into `output`, and returns the number of bytes written. Missing digits count as zero, because zero
 * is written as a space and trailing spaces may have been stripped in transit.
 */
function decodeUuLine(line: string, output: Buffer, offset: number): number {
  const digit = (index: number): number => (index < line.length ? (line.charCodeAt(index) - SPACE) & 0x3f : 0);
  const length = Math.min(digit(0), line.length * MAX_UU_GROWTH);
  for (let index = 0; index < length; index++) {
    const at = 1 + Math.floor((index * 8) / 6);
    output[offset + index] = ((digit(at) << 6) | digit(at + 1)) >> (4 - ((index * 8) % 6));
  }
  return length;
}
