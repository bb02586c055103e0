import { HEAD_SIZE, ImportBody } from "../import/body.ts";
import type { LookaheadStream } from "./lookahead-stream.ts";
import { FromQuoting } from "./quoting.ts";
import { isGluedSeparator, isSeparator, SEPARATOR_REACH } from "./separator.ts";
import { type ExportStamp, MAX_STAMP_SIZE, readStamp, STAMP_START } from "./stamp.ts";

export interface MboxMessage {
  /** The number of its "From " line, counting from 1. */
  line: number;
  separator: string;
  stamp: ExportStamp | null;
  /** The caller disposes of it. */
  body: ImportBody;
  /** The file ends with it, and without the blank line that should follow. */
  endsAbruptly: boolean;
  /**
   * Another message seems to start in the middle of one of its lines. A valid file can have that, so it is not split.
   */
  runsIntoNext: boolean;
}

const [CR, LF] = [13, 10];
const NEXT = Buffer.from("\nFrom ");
const FROM = Buffer.from("From ");
const BOM = "\xef\xbb\xbf";
/**
 * The largest Content-Length that is used. One is trusted only if a message starts where it points, which means reading
 * that far ahead.
 */
const MAX_COUNTED = 32 * 1024 * 1024;
/** How many octets before a "From " are examined. */
const LOOKBEHIND = 12;
/** How many octets stay buffered while the rest is passed on: the lookbehind, and the start of a separator. */
const MARGIN = LOOKBEHIND + FROM.length;

/** Splits an mboxo, mboxrd, mboxcl or mboxcl2 file into messages. `input` must be at a "From " line. */
export async function* readMbox(input: LookaheadStream, maxSize: number, firstLine = 1): AsyncGenerator<MboxMessage> {
  const reader = new MboxReader(input, firstLine);
  for (await input.fill(1); input.bytes.length > 0; await input.fill(1)) yield await reader.next(maxSize);
  input.check();
}

/**
 * In a file whose start is damaged, moves to the first "From " line. Returns how many lines it passed, or null if there
 * is none.
 */
export async function skipToSeparator(input: LookaheadStream): Promise<number | null> {
  for (let lines = 0; ; ) {
    await input.fill(HEAD_SIZE);
    const reach = input.ended ? input.bytes.length : input.bytes.length - SEPARATOR_REACH;
    const text = input.text(0, input.bytes.length);
    const found = [...text.matchAll(/(?<=[\n\0])From /g)].find(
      ({ index }) => index <= reach && isSeparator(text.slice(index, index + SEPARATOR_REACH), false),
    );
    lines +=
      input
        .take(found?.index ?? reach)
        .toString("latin1")
        .split("\n").length - 1;
    if (found) return lines;
    if (input.ended) return null;
  }
}

class MboxReader {
  readonly #input: LookaheadStream;
  #line: number;
  #endsAbruptly = false;
  #runsIntoNext = false;

  constructor(input: LookaheadStream, line: number) {
    this.#input = input;
    this.#line = line;
  }

  async next(maxSize: number): Promise<MboxMessage> {
    const input = this.#input;
    const line = this.#line;
    this.#runsIntoNext = false;
    await input.fill(HEAD_SIZE);
    const separator = this.#take(input.bytes.indexOf(LF) + 1 || input.bytes.length).toString("latin1", 0, 1000);
    const stamp = await this.#stamp();
    const body = new ImportBody(maxSize, stamp?.exact ? "exact" : "crlf");
    try {
      if (stamp || !(await this.#readCounted(body))) await this.#readToSeparator(body, stamp !== null);
    } catch (error) {
      await body.dispose();
      throw error;
    }
    // Drops the line end that the export added to a message that had none.
    if (stamp && body.size > stamp.size && body.size <= stamp.size + 2) body.size = stamp.size;
    return { line, separator, stamp, body, endsAbruptly: this.#endsAbruptly, runsIntoNext: this.#runsIntoNext };
  }

  async #stamp(): Promise<ExportStamp | null> {
    const input = this.#input;
    if (input.text(0, STAMP_START.length) !== STAMP_START) return null;
    let found = readStamp(input.text(0, 1024));
    if (!found) {
      await input.fill(MAX_STAMP_SIZE);
      found = readStamp(input.text(0, MAX_STAMP_SIZE));
    }
    this.#take(found?.length ?? 0);
    return found?.stamp ?? null;
  }

  async #readCounted(body: ImportBody): Promise<boolean> {
    const input = this.#input;
    const start = headerSize(input.bytes);
    const header = input.text(0, start);
    const length = Number(/^content-length: *(\d+) *\r?$/im.exec(header)?.[1]);
    if (!(length <= MAX_COUNTED) || /^(?:From |X-Mozilla-Status:|X-GM-THRID:)/m.test(header)) return false;
    const end = start + length;
    await input.fill(end + SEPARATOR_REACH);
    if (input.bytes.length < end) return false;
    const after = input.text(end, SEPARATOR_REACH);
    const [gap = ""] = /^(?:\r?\n){0,2}/.exec(after) ?? [];
    const endsLine = input.bytes[end - 1] === LF;
    const isLast = input.ended && gap.length === after.length;
    if (!isLast && !((endsLine || gap !== "") && isSeparator(after.slice(gap.length), true))) return false;
    if (isLast) input.check();
    // Some writers leave the last line end out of the count.
    const message = this.#take(endsLine ? end : end + gap.indexOf("\n") + 1);
    this.#take(end + gap.length - message.length);
    // A body with a bare "From " line was not quoted (mboxcl2).
    await body.write(message.includes(NEXT) ? message : new FromQuoting("unquote").push(message, true));
    return true;
  }

  /** In Postern's own export (`isExact`), a "From " that does not start a line is always part of the message. */
  async #readToSeparator(body: ImportBody, isExact: boolean): Promise<void> {
    const input = this.#input;
    const quoting = new FromQuoting("unquote");
    await input.fill(SEPARATOR_REACH);
    if (input.text(0, 5) === "From " && isSeparator(input.text(0, SEPARATOR_REACH), true)) return;
    let isStart = true;
    for (let from = 1; ; ) {
      const at = input.bytes.indexOf(FROM, from);
      if (at !== -1 && (input.ended || at + SEPARATOR_REACH < input.bytes.length)) {
        from = at + 1;
        const end = this.#endBefore(at, isStart, isExact);
        if (end === null) continue;
        return body.write(quoting.push(this.#take(at).subarray(0, end), true));
      }
      if (input.ended) {
        input.check();
        const rest = this.#take(input.bytes.length);
        const blank = blankLineBefore(rest, rest.length, isStart);
        this.#endsAbruptly = blank === 0;
        return body.write(quoting.push(rest.subarray(0, rest.length - blank), true));
      }
      const safe = Math.max(0, (at === -1 ? input.bytes.length : at) - MARGIN);
      await body.write(quoting.push(this.#take(safe)));
      [from, isStart] = [Math.max(0, from - safe), isStart && safe === 0];
      await input.fill(input.bytes.length + SEPARATOR_REACH);
    }
  }

  /** Where the message ends if the "From " at `at` starts the next one, or else null. */
  #endBefore(at: number, isStart: boolean, isExact: boolean): number | null {
    const { bytes } = this.#input;
    const before = bytes.toString("latin1", Math.max(0, at - LOOKBEHIND), at);
    const text = this.#input.text(at, SEPARATOR_REACH);
    // Files that were joined have kept their byte-order marks.
    const lineStart = !isExact && before.endsWith(`\n${BOM}`) ? at - BOM.length : at;
    if (bytes[lineStart - 1] === LF) {
      const blank = blankLineBefore(bytes, lineStart, isStart);
      return isSeparator(text, blank > 0) ? lineStart - blank : null;
    }
    this.#runsIntoNext ||= isGluedSeparator(before, text);
    return null;
  }

  #take(length: number): Buffer {
    const taken = this.#input.take(length);
    for (let at = taken.indexOf(LF); at !== -1; at = taken.indexOf(LF, at + 1)) this.#line++;
    return taken;
  }
}

/** The length of the blank line that ends at `end`, or 0. It belongs to the file, not to the message. */
function blankLineBefore(bytes: Buffer, end: number, isStart: boolean): number {
  if (bytes[end - 1] !== LF) return 0;
  const length = bytes[end - 2] === CR ? 2 : 1;
  return bytes[end - length - 1] === LF || (isStart && end === length) ? length : 0;
}

/** Returns the size of the header with its blank line, or 0 if it does not end within half of `HEAD_SIZE`. */
function headerSize(bytes: Buffer): number {
  for (let at = bytes.indexOf(LF); at !== -1 && at < HEAD_SIZE / 2; at = bytes.indexOf(LF, at + 1)) {
    if (bytes[at + 1] === LF) return at + 2;
    if (bytes[at + 1] === CR && bytes[at + 2] === LF) return at + 3;
  }
  return 0;
}
