import { withYields } from "../content.ts";
import { CHARSET_CONTEXT_BYTES } from "../encoding/header-charset.ts";
import { LINE_LOOKAHEAD } from "../header/end.ts";
import type { Content, Octets, ParsedMessage, Position } from "../types.ts";
import { type Delimiter, TreeBuilder } from "./tree-builder.ts";

const EMPTY = Buffer.alloc(0);
const LF = 0x0a;
const CR = 0x0d;
const DASH = 0x2d;
const LIKE_A_DELIMITER = /^--[!-~]{1,250}(?=\s*$)/;
const CONTENT_FIELD = /^content-[a-z-]+:/i;

export function parseMessage(bytes: Buffer): ParsedMessage {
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
  /** The kind of the current line, or null until enough of it has been seen. */
  private kind: "field" | "blank" | "body" | Delimiter | null = null;
  /**
   * The previous line, if it looked like a delimiter in a multipart whose declared boundary has not appeared. It is
   * adopted as the delimiter if a Content-* field follows.
   */
  private candidate: { delimiter: Octets; before: Position } | null = null;
  /** Copies of the message's first chunks, for detecting the charset of its headers at the end. */
  private readonly start: Buffer[] = [];

  write(chunk: Buffer): void {
    const room = CHARSET_CONTEXT_BYTES - this.offset - this.held.length;
    if (room > 0) this.start.push(Buffer.from(chunk.subarray(0, room)));
    this.consume(this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk, false);
  }

  end(): ParsedMessage {
    this.consume(this.held, true);
    const end = { offset: this.offset, line: this.line };
    // A delimiter without a line end starts no part.
    if (typeof this.kind === "object" && this.kind) {
      this.tree.crossDelimiter({ ...this.kind, closes: true }, this.beforeLine(this.line), end);
    }
    this.tree.closeFrom(0, end);
    this.tree.transcodeHeaders(this.start.length === 1 ? (this.start[0] ?? EMPTY) : Buffer.concat(this.start));
    return this.tree.message;
  }

  /** The message's References field, which threading needs and the envelope lacks. */
  references(): Octets {
    return this.tree.rootHeader.value("references") ?? "";
  }

  private get wantsEveryLine(): boolean {
    return this.tree.header !== null || this.tree.awaitsFirstLine || this.candidate !== null;
  }

  private consume(bytes: Buffer, isLast: boolean): void {
    let at = 0;
    while (at < bytes.length) {
      if (this.kind === null && !this.wantsEveryLine) at = this.skipBodyLines(bytes, at);
      if (at === bytes.length) break;
      const lineFeed = bytes.indexOf(LF, at);
      const end = lineFeed < 0 ? bytes.length : lineFeed + 1;
      if (this.kind === null) {
        if (lineFeed < 0 && end - at < LINE_LOOKAHEAD && !isLast) break;
        this.startLine(bytes, at, Math.min(end, at + LINE_LOOKAHEAD));
      }
      if (this.kind === "field") this.tree.header?.append(bytes, at, end);
      this.offset += end - at;
      if (lineFeed >= 0) this.endLine((lineFeed > at ? bytes[lineFeed - 1] : this.lastByte) === CR ? 2 : 1);
      this.lastByte = bytes[end - 1] ?? 0;
      at = end;
    }
    this.held = at < bytes.length ? Buffer.from(bytes.subarray(at)) : EMPTY;
  }

  /**
   * Fast path: skips whole lines that cannot be delimiters, updating the counters. Returns where the next line starts.
   */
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

  private startLine(bytes: Buffer, start: number, end: number): void {
    const mayBeDelimiter = bytes[start] === DASH && bytes[start + 1] === DASH;
    const line = mayBeDelimiter || this.wantsEveryLine ? bytes.toString("latin1", start, end) : "";
    const here = { offset: this.offset, line: this.line };
    const { tree, candidate } = this;
    this.candidate = null;
    if (candidate && CONTENT_FIELD.test(line))
      tree.crossDelimiter(tree.adoptDelimiter(candidate.delimiter), candidate.before, here);
    if (tree.awaitsFirstLine) tree.seeFirstLine(line, this.offset);
    this.kind = mayBeDelimiter ? tree.findDelimiter(line) : null;
    if (this.kind) return;
    const { header } = tree;
    if (header === null) {
      this.kind = "body";
      const delimiter = mayBeDelimiter && tree.awaitsFirstDelimiter ? LIKE_A_DELIMITER.exec(line)?.[0] : undefined;
      if (delimiter !== undefined) this.candidate = { delimiter, before: this.beforeLine(this.line) };
      return;
    }
    const headerEnd = header.startLine(line, here);
    if (headerEnd === null) {
      this.kind = "field";
    } else if (headerEnd.bodyStart > headerEnd.fieldsEnd) {
      this.kind = "blank";
    } else {
      // The header has no blank line, and the body began at or above this line. Read the line again as a body line,
      // because it may be the first delimiter of the part whose header just ended.
      tree.endHeaderAtText(here);
      this.startLine(bytes, start, end);
    }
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

  /** Returns the position just before the line end that precedes the current line, whose number is `line`. */
  private beforeLine(line: number): Position {
    return { offset: this.lineStart - this.lastLineEndLength, line: line - 1 };
  }
}

/** Parses a message of any size, yielding to the event loop regularly. */
export async function parseContent(content: Content): Promise<ParsedMessage> {
  const parser = new MessageParser();
  for await (const piece of withYields(content).read()) parser.write(piece);
  return parser.end();
}
