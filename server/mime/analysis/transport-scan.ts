import { isAscii } from "node:buffer";
import { hasBareCr } from "../encoding/bare-cr.ts";
import { completeUtf8Length } from "../encoding/utf8.ts";
import { MAX_LINE } from "../header/write-fields.ts";

/** The properties of some bytes that decide whether they can be sent over SMTP unchanged. */
export interface TransportScan {
  /** They contain a NUL or a line longer than `MAX_LINE`, and so need a transfer encoding (RFC 2045 §2.8). */
  isBinary: boolean;
  hasBareCr: boolean;
  /** A sample from around the first non-ASCII octet, for detecting the charset. Null if everything is ASCII. */
  eightBit: Buffer | null;
}

const CR = 13;
const LF = 10;
const SAMPLE = { before: 64, after: 8192 };

export async function scanForTransport(pieces: AsyncIterable<Buffer>): Promise<TransportScan> {
  const found: TransportScan = { isBinary: false, hasBareCr: false, eightBit: null };
  /**
   * Where the current line starts, relative to the current piece. It is negative if the line began in an earlier piece.
   */
  let lineStart = 0;
  let last: number | undefined;
  for await (const piece of pieces) {
    if (piece.length === 0) continue;
    const lengthUpTo = (end: number): number => end - lineStart - ((piece[end - 1] ?? last) === CR ? 1 : 0);
    if (found.eightBit === null && !isAscii(piece)) found.eightBit = sampleOf(piece);
    found.isBinary ||= piece.includes(0);
    found.hasBareCr ||=
      (last === CR && piece[0] !== LF) || hasBareCr(piece.at(-1) === CR ? piece.subarray(0, -1) : piece);
    for (let end = piece.indexOf(LF); end !== -1; end = piece.indexOf(LF, lineStart)) {
      found.isBinary ||= lengthUpTo(end) > MAX_LINE;
      lineStart = end + 1;
    }
    found.isBinary ||= lengthUpTo(piece.length) > MAX_LINE;
    lineStart -= piece.length;
    last = piece.at(-1);
  }
  found.hasBareCr ||= last === CR;
  return found;
}

function sampleOf(piece: Buffer): Buffer {
  const first = piece.findIndex((octet) => octet > 0x7f);
  const sample = piece.subarray(Math.max(first - SAMPLE.before, 0), first + SAMPLE.after);
  return sample.subarray(0, completeUtf8Length(sample));
}
