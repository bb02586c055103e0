import { setImmediate } from "node:timers/promises";
import { decodeTransfer } from "../encoding/transfer-encoding.ts";
import type { Octets } from "../types.ts";

// Finds the blocks that pre-MIME programs embed in plain text: uuencoded, yEnc and BinHex files, and PGP armour.

export type InlineBlock =
  | { kind: "text" | "signed" | "encrypted"; bytes: Buffer }
  | { kind: "file"; bytes: Buffer; name: Octets; complete: boolean };

/** A block and the offset at which the text resumes, or null if the start line was not followed by a valid block. */
type FoundBlock = { block: InlineBlock; end: number } | null;

/** Every line that matches `START` contains one of these strings, which are much faster to search for. */
const MARKS = ["begin", "BEGIN PGP", "BinHex"].map((mark) => Buffer.from(mark));
const START =
  /^(?:begin(?:-base64)? [0-7]{3,6} +\S.*|=ybegin .*name=.*|-----BEGIN PGP (?:SIGNED )?MESSAGE-----[ \t]*|\(This file must be converted.*)$/;
const ANY_START = new RegExp(START, "m");
const MAX_START_LENGTH = 1024;
/**
 * After this many start lines that were followed far without finding a block, the rest is text. This keeps the time
 * linear.
 */
const MAX_FALSE_STARTS = 8;
const MAX_BLOCKS = 1000;
const LINES_PER_YIELD = 5000;
const BASE64_LINE = /^[A-Za-z0-9+/=]*\s*$/;
const ARMOUR_HEADER = /^(Hash|Version|Comment|Charset|MessageID|NotDashEscaped): /;

export function mayHoldBlocks(bytes: Buffer): boolean {
  return MARKS.some((mark) => bytes.includes(mark)) && ANY_START.test(bytes.toString("latin1"));
}

class Lines {
  readonly bytes: Buffer;
  /** Where the line that was read last starts, and where the next one does. */
  start = 0;
  end = 0;
  #count = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  /** The next line without its line end, or null after the last. */
  next(): Octets | null {
    const { bytes } = this;
    this.start = this.end;
    if (this.start >= bytes.length) return null;
    this.end = bytes.indexOf(0x0a, this.start) + 1 || bytes.length;
    let end = this.end;
    while (end > this.start && (bytes[end - 1] === 0x0a || bytes[end - 1] === 0x0d)) end--;
    return bytes.toString("latin1", this.start, end);
  }

  /**
   * Reads lines while `accept` returns true, and returns the first rejected line. It yields to the event loop
   * regularly.
   */
  async readWhile(accept: (line: Octets) => boolean): Promise<Octets | null> {
    for (let line = this.next(); line !== null; line = this.next()) {
      if (++this.#count % LINES_PER_YIELD === 0) await setImmediate();
      if (!accept(line)) return line;
    }
    return null;
  }
}

/**
 * Splits a text into its blocks and the text between them. Uuencoded files may total about twice the size of the text.
 */
export async function splitBlocks(bytes: Buffer): Promise<InlineBlock[]> {
  const blocks: InlineBlock[] = [];
  const lines = new Lines(bytes);
  const budget = { bytes: bytes.length * 2 + 64 * 1024 };
  let textStart = 0;
  for (let falseStarts = 0; falseStarts < MAX_FALSE_STARTS && blocks.length < MAX_BLOCKS; ) {
    const first = await lines.readWhile((line) => line.length > MAX_START_LENGTH || !START.test(line));
    if (first === null) break;
    const { start, end } = lines;
    const found = await readBlock(first, start, lines, budget);
    if (found) {
      blocks.push({ kind: "text", bytes: bytes.subarray(textStart, start) }, found.block);
      textStart = found.end;
    } else if (lines.end - end > MAX_START_LENGTH) {
      falseStarts++;
    }
    lines.end = found?.end ?? end;
  }
  return [...blocks, { kind: "text", bytes: bytes.subarray(textStart) }];
}

function readBlock(first: Octets, start: number, lines: Lines, budget: { bytes: number }): Promise<FoundBlock> {
  const name = first.replace(/^begin\S* \d+ +|^=ybegin .*?name=/, "");
  if (first.startsWith("begin ")) return readUuencode(name, lines, budget);
  if (first.startsWith("begin-")) return readBase64(name, lines);
  if (first.startsWith("=ybegin")) return readYenc(name, /\bpart=(\d+)/.exec(first)?.[1], lines);
  if (first.startsWith("(")) return readBinHex(start, lines);
  return first.includes("SIGNED") ? readClearSigned(lines) : readEncrypted(start, lines);
}

/**
 * Reads a uuencoded file. A line's first character gives the number of bytes in it, but trailing spaces, which encode
 * zeros, may have been stripped. So a line of ordinary capitals can look like data. Lines count as data only up to
 * "end", or, if that is missing, up to the last line of the right length.
 */
async function readUuencode(name: Octets, lines: Lines, budget: { bytes: number }): Promise<FoundBlock> {
  const start = lines.end;
  const code: Buffer[] = [];
  let batch = "begin \n";
  let sure = { end: -1, size: 0 };
  let size = 0;
  const refused = await lines.readWhile((line) => {
    const count = (line.charCodeAt(0) - 0x20) & 0x3f;
    const length = 1 + Math.ceil(count / 3) * 4;
    const written = line.trimEnd();
    if (!/^[ -`]*$/.test(line) || written.length > length + 2 || size + count > budget.bytes) return false;
    size += count;
    batch += `${written.padEnd(length)}\n`;
    if (line.length >= length && (count > 0 || (size === sure.size && size > 0))) sure = { end: lines.end, size };
    if (batch.length < 64 * 1024) return true;
    code.push(decodeTransfer("uuencode", Buffer.from(batch, "latin1")));
    batch = "begin \n";
    return true;
  });
  // Even an empty file has a line of no bytes before "end".
  const complete = refused?.trimEnd() === "end" && lines.start > start;
  if (!complete && sure.end < 0) return null;
  code.push(decodeTransfer("uuencode", Buffer.from(batch, "latin1")));
  const bytes = Buffer.concat(code, complete ? size : sure.size);
  budget.bytes -= size;
  return { block: { kind: "file", name, bytes, complete }, end: complete ? lines.end : sure.end };
}

/**
 * Reads the output of `uuencode -m`. If the closing "====" is missing, the file ends at the last full or padded line.
 */
async function readBase64(name: Octets, lines: Lines): Promise<FoundBlock> {
  const start = lines.end;
  let sureEnd = -1;
  const refused = await lines.readWhile((line) => {
    if (line.trimEnd() === "====" || !BASE64_LINE.test(line)) return false;
    if (line.length >= 60 || line.endsWith("=")) sureEnd = lines.end;
    return true;
  });
  const complete = refused?.trimEnd() === "====";
  if (!complete && sureEnd < 0) return null;
  const bytes = Buffer.from(lines.bytes.toString("latin1", start, complete ? lines.start : sureEnd), "base64");
  return { block: { kind: "file", name, bytes, complete }, end: complete ? lines.end : sureEnd };
}

/**
 * Reads a yEnc file, in which 42 is added to each byte and a further 64 after "=". One part of several gets ".partN" in
 * its name.
 */
async function readYenc(name: Octets, part: string | undefined, lines: Lines): Promise<FoundBlock> {
  const pieces: Buffer[] = [];
  const last = await lines.readWhile((line) => {
    if (line.startsWith("=yend")) return false;
    if (line.startsWith("=ypart")) return true;
    const bytes = Buffer.from(line, "latin1");
    let size = 0;
    for (let at = 0; at < bytes.length; at++) {
      bytes[size++] = (bytes[at] === 0x3d ? (bytes[++at] ?? 0) - 64 : (bytes[at] ?? 0)) - 42;
    }
    if (size > 0) pieces.push(bytes.subarray(0, size));
    return pieces.length < lines.bytes.length / 32 + 16;
  });
  if (!last?.startsWith("=yend")) return null;
  const bytes = Buffer.concat(pieces);
  const complete = Number(/\bsize=(\d+)/.exec(last)?.[1]) === bytes.length;
  return { block: { kind: "file", name: part ? `${name}.part${part}` : name, bytes, complete }, end: lines.end };
}

/**
 * Reads a BinHex block (RFC 1741), from its opening notice to its closing colon. It becomes a file without being
 * decoded.
 */
async function readBinHex(start: number, lines: Lines): Promise<FoundBlock> {
  if (!(await lines.readWhile((line) => line.trim() === ""))?.startsWith(":")) return null;
  const last = await lines.readWhile((line) => /^[!-9;-r]+$/.test(line));
  if (last === null || !/^[!-r]*:\s*$/.test(last)) return null;
  const bytes = lines.bytes.subarray(start, lines.end);
  return { block: { kind: "file", name: "attachment.hqx", bytes, complete: true }, end: lines.end };
}

/** Reads past the end of an armoured block (RFC 4880 §6.2). False if something else comes first. */
async function skipArmour(lines: Lines): Promise<boolean> {
  const last = await lines.readWhile((line) => BASE64_LINE.test(line) || ARMOUR_HEADER.test(line));
  return /^-----END PGP [A-Z]+-----\s*$/.test(last ?? "");
}

async function readEncrypted(start: number, lines: Lines): Promise<FoundBlock> {
  if (!(await skipArmour(lines))) return null;
  return { block: { kind: "encrypted", bytes: lines.bytes.subarray(start, lines.end) }, end: lines.end };
}

/**
 * Reads a clear-signed message (RFC 4880 §7), removing the "- " that the signer puts before lines that start with a
 * dash.
 */
async function readClearSigned(lines: Lines): Promise<FoundBlock> {
  const afterHeaders = await lines.readWhile((line) => ARMOUR_HEADER.test(line));
  if (afterHeaders?.trim() !== "") lines.end = lines.start;
  const start = lines.end;
  const last = await lines.readWhile((line) => !line.startsWith("-----BEGIN PGP "));
  const end = lines.start;
  if (last?.trimEnd() !== "-----BEGIN PGP SIGNATURE-----" || !(await skipArmour(lines))) return null;
  const text = lines.bytes.toString("latin1", start, end).replace(/^- /gm, "");
  return { block: { kind: "signed", bytes: Buffer.from(text, "latin1") }, end: lines.end };
}
