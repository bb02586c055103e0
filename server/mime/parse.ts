import { MAX_BOUNDARY_LENGTH } from "./limits.ts";
import { type Delimiter, type Position, TreeBuilder } from "./tree-builder.ts";
import type { Message, Octets } from "./types.ts";

const EMPTY = Buffer.alloc(0);
const LF = 0x0a;
const CR = 0x0d;
const DASH = 0x2d;
/** Editors put this at the start of a saved message. Anywhere else it could disguise a field from a DKIM verifier. */
const BOM = Buffer.from("\ufeff");

/** A line is classified by this many bytes and no more, so that chunking cannot change the result. */
const LOOKAHEAD = MAX_BOUNDARY_LENGTH + 6;

export function parseMessage(bytes: Buffer): Message {
  const parser = new MessageParser();
  parser.write(bytes);
  return parser.end();
}

/** Reads a message in chunks of any size, holding back at most the start of one line. */
export class MessageParser {
  private readonly tree = new TreeBuilder();
  private held: Buffer = EMPTY;
  /** The offset of the first byte that has not been consumed. */
  private offset = 0;
  private line = 0;
  private lineStart = 0;
  private lastByte = 0;
  private lastLineEndLength = 0;
  /** What the current line is, once its start has been seen. */
  private kind: "field" | "blank" | "body" | Delimiter | null = null;

  write(chunk: Buffer): void {
    this.consume(this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk, false);
  }

  end(): Message {
    this.consume(this.held, true);
    const end = { offset: this.offset, line: this.line };
    // A delimiter without a line end starts no part.
    if (typeof this.kind === "object" && this.kind) {
      this.tree.crossDelimiter({ ...this.kind, closes: true }, this.beforeLine(this.line), end);
    }
    this.tree.closeFrom(0, end);
    return this.tree.message;
  }

  /** The message's References field, which threading needs and the envelope lacks. */
  references(): Octets {
    return this.tree.rootHeader.value("references") ?? "";
  }

  private consume(bytes: Buffer, isLast: boolean): void {
    let at = 0;
    while (at < bytes.length) {
      if (this.kind === null && this.tree.header === null) at = this.skipBodyLines(bytes, at);
      if (at === bytes.length) break;
      const lineFeed = bytes.indexOf(LF, at);
      const end = lineFeed < 0 ? bytes.length : lineFeed + 1;
      let from = at;
      if (this.kind === null) {
        if (lineFeed < 0 && end - at < LOOKAHEAD && !isLast) break;
        from = this.startLine(bytes, at, Math.min(end, at + LOOKAHEAD));
      }
      if (this.kind === "field") this.tree.header?.append(bytes, from, end);
      this.offset += end - at;
      if (lineFeed >= 0) this.endLine((lineFeed > at ? bytes[lineFeed - 1] : this.lastByte) === CR ? 2 : 1);
      this.lastByte = bytes[end - 1] ?? 0;
      at = end;
    }
    this.held = at < bytes.length ? Buffer.from(bytes.subarray(at)) : EMPTY;
  }

  /** Counts the whole lines from `start` on that cannot be delimiters, and returns where the next line starts. */
  private skipBodyLines(bytes: Buffer, start: number): number {
    let next = start;
    let lines = 0;
    for (const { length } = bytes; next < length && bytes[next] !== DASH; lines++) {
      let at = next;
      while (at < length && bytes[at] !== LF) at++;
      if (at === length) break;
      next = at + 1;
    }
    if (lines === 0) return start;
    this.line += lines;
    this.offset += next - start;
    this.lineStart = this.offset;
    this.lastByte = LF;
    this.lastLineEndLength = next - 2 >= start && bytes[next - 2] === CR ? 2 : 1;
    return next;
  }

  /** Classifies a line, and returns where a field's value starts. */
  private startLine(bytes: Buffer, start: number, end: number): number {
    if (bytes[start] === DASH && bytes[start + 1] === DASH) {
      this.kind = this.tree.findDelimiter(bytes.toString("latin1", start, end));
      if (this.kind) return start;
    }
    const { header } = this.tree;
    if (header === null) {
      this.kind = "body";
    } else if (bytes[start] === LF || (bytes[start] === CR && bytes[start + 1] === LF)) {
      this.kind = "blank";
    } else {
      this.kind = "field";
      const hasBom =
        this.offset === 0 && bytes[start] === BOM[0] && BOM.equals(bytes.subarray(start, start + BOM.length));
      return header.startLine(bytes, hasBom ? start + BOM.length : start, end);
    }
    return start;
  }

  private endLine(lineEndLength: number): void {
    const { kind, offset } = this;
    const line = ++this.line;
    if (kind === "blank") this.tree.endHeader({ offset, line });
    else if (typeof kind === "object" && kind)
      this.tree.crossDelimiter(kind, this.beforeLine(line - 1), { offset, line });
    this.kind = null;
    this.lineStart = offset;
    this.lastLineEndLength = lineEndLength;
  }

  /** The place before the line end that precedes the current line, whose number is `line`. */
  private beforeLine(line: number): Position {
    return { offset: this.lineStart - this.lastLineEndLength, line: line - 1 };
  }
}
