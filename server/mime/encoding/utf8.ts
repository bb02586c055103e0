import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

/** The code point of each byte. As in browsers, the five bytes that Windows-1252 leaves undefined map to themselves. */
const WINDOWS_1252 = Uint16Array.from({ length: 256 }, (_, byte) => {
  const code = iconv.decode(Buffer.of(byte), "windows-1252").charCodeAt(0);
  return code === 0xfffd ? byte : code;
});

export function decodeWindows1252(bytes: Buffer): string {
  const latin1 = bytes.toString("latin1");
  if (!/[\x80-\x9f]/.test(latin1)) return latin1;
  const units = Buffer.allocUnsafe(bytes.length * 2);
  for (let at = 0; at < bytes.length; at++) units.writeUInt16LE(WINDOWS_1252[bytes[at] ?? 0] ?? 0xfffd, at * 2);
  return units.toString("utf16le");
}

/** Decodes UTF-8, reading each invalid byte as Windows-1252 so that the text around it stays intact. */
export function decodeDamagedUtf8(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString("utf8");
  const units = Buffer.allocUnsafe(bytes.length * 2);
  let size = 0;
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at] ?? 0;
    const length = sequenceLength(lead);
    const code = length === 1 ? -1 : codePointAt(bytes, at, length);
    if (code > 0xffff) size += units.write(String.fromCodePoint(code), size, "utf16le");
    else size = units.writeUInt16LE(code < 0 ? (WINDOWS_1252[lead] ?? 0xfffd) : code, size);
    at += code < 0 ? 1 : length;
  }
  return units.toString("utf16le", 0, size);
}

/**
 * Counts valid multi-byte `sequences`, the `long` ones among them (three or four bytes), and invalid bytes (`strays`).
 */
export function countUtf8(bytes: Buffer): { sequences: number; long: number; strays: number } {
  const counts = { sequences: 0, long: 0, strays: 0 };
  for (let at = 0; at < bytes.length; at++) {
    const lead = bytes[at] ?? 0;
    if (lead < 0x80) continue;
    const length = sequenceLength(lead);
    if (length === 1 || codePointAt(bytes, at, length) < 0) {
      counts.strays++;
      continue;
    }
    counts.sequences++;
    if (length > 2) counts.long++;
    at += length - 1;
  }
  return counts;
}

/** Returns the length of `bytes`, not counting an incomplete UTF-8 sequence at the end. */
export function completeUtf8Length(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    if ((byte & 0xc0) !== 0x80) return sequenceLength(byte) > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function sequenceLength(lead: number): number {
  if (lead < 0xc2 || lead > 0xf4) return 1;
  if (lead < 0xe0) return 2;
  return lead < 0xf0 ? 3 : 4;
}

/** The value of a multi-byte sequence, or -1 if RFC 3629 §4 forbids it. */
function codePointAt(bytes: Buffer, at: number, length: number): number {
  let code = (bytes[at] ?? 0) & (0x7f >> length);
  for (let index = 1; index < length; index++) {
    const byte = bytes[at + index] ?? 0;
    if ((byte & 0xc0) !== 0x80) return -1;
    code = (code << 6) | (byte & 0x3f);
  }
  const overlong = (length === 3 && code < 0x800) || (length === 4 && code < 0x10000);
  return overlong || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ? -1 : code;
}
