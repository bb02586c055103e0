import { isUtf8 } from "node:buffer";
import { undeclaredOctets } from "../encoding/encoded-words.ts";
import { headerCharset } from "../encoding/header-charset.ts";
import { parameterOctets } from "../header/parameters.ts";
import { MAX_BOUNDARY_LENGTH, MAX_DEPTH, MAX_DETECTED_PARTS, MAX_PARSED_HEADER_BYTES, MAX_PARTS } from "../limits.ts";
import type { Octets, ParsedMessage, Part, Position } from "../types.ts";
import { correctByContent } from "./file-types.ts";
import { type HeaderBudget, PartHeader } from "./part-header.ts";

/** A part whose end has not been seen. */
interface OpenPart {
  part: Part;
  /** Null once the header has ended. */
  header: PartHeader | null;
  /** The message whose root this part is. */
  message: ParsedMessage | null;
  bodyLine: number;
  /** The delimiter, dashes included, while this multipart can still take parts. */
  delimiter: Octets | null;
  /** A delimiter that the body uses though the header does not name it. */
  adopted?: Octets | null;
  /** Whether this multipart's current part is its last, because a limit was reached. */
  overflowed: boolean;
  /** The part does not end before here. */
  earliestEnd: Position;
}

/** A boundary line: the depth of its multipart, and whether it is the last one. */
export interface Delimiter {
  depth: number;
  closes: boolean;
}

/** Grows the part tree from the parser's events. The open parts form a path from the root. */
export class TreeBuilder {
  readonly message: ParsedMessage;
  readonly rootHeader: PartHeader;
  private readonly path: OpenPart[] = [];
  private readonly budget: HeaderBudget = { remaining: MAX_PARSED_HEADER_BYTES };
  private partCount = 0;
  /** The first headers, with their parts and the messages that hold them. Their charsets are found at the end. */
  private readonly described: { header: PartHeader; part: Part; message: ParsedMessage }[] = [];
  /** The part whose first line of content is still to come. */
  private awaitingFirstLine: Part | null = null;

  constructor() {
    this.rootHeader = new PartHeader(true, this.budget);
    this.message = { envelope: {}, root: emptyPart(0) };
    this.open(this.message.root, this.rootHeader, this.message, { offset: 0, line: 0 });
  }

  /** The header being read, or null in a body. */
  get header(): PartHeader | null {
    return this.path[this.path.length - 1]?.header ?? null;
  }

  /** Whether the parser should pass the next body line to `seeFirstLine`. */
  get awaitsFirstLine(): boolean {
    return this.awaitingFirstLine !== null;
  }

  /** Whether the innermost open part is a multipart whose first delimiter has not appeared yet. */
  get awaitsFirstDelimiter(): boolean {
    return this.path[this.path.length - 1]?.part.children?.length === 0;
  }

  seeFirstLine(line: Octets, offset: number): void {
    if (this.awaitingFirstLine?.bodyStart === offset) correctByContent(this.awaitingFirstLine, line);
    this.awaitingFirstLine = null;
  }

  /** Makes `delimiter` a delimiter of the innermost multipart, whose header declared a different boundary or none. */
  adoptDelimiter(delimiter: Octets): Delimiter {
    const open = this.path.at(-1);
    if (open) open.adopted = delimiter;
    return { depth: this.path.length - 1, closes: false };
  }

  /** Converts fields in legacy charsets to UTF-8. Call it when the tree is complete, with the message's first bytes. */
  transcodeHeaders(start: Buffer): void {
    for (const { header, part, message } of this.described) {
      let undeclared = header.undeclaredOctets();
      // Fields that the tree does not record need a charset too, because search and filter rules read them.
      const rest = part === this.message.root && undeclared === "" ? start.subarray(0, part.bodyStart) : null;
      if (rest && !isUtf8(rest)) undeclared = undeclaredOctets(rest.toString("latin1"));
      const charset = undeclared === "" ? undefined : headerCharset(undeclared, part, message.root, start);
      if (charset !== undefined) header.transcode(charset, part, part === message.root ? message.envelope : undefined);
    }
  }

  /**
   * Returns the delimiter that a line is, or null. RFC 2046 §5.1.1 requires only that the line start with it. If
   * several match, the longest wins, and then the innermost. An outer delimiter ends every part inside it (§5.1.2).
   */
  findDelimiter(line: Octets): Delimiter | null {
    let found: Delimiter | null = null;
    let length = 0;
    for (let depth = this.path.length - 1; depth >= 0; depth--) {
      const open = this.path[depth];
      const delimiter = open?.adopted && line.startsWith(open.adopted) ? open.adopted : open?.delimiter;
      if (!delimiter || delimiter.length <= length || !line.startsWith(delimiter)) continue;
      length = delimiter.length;
      found = { depth, closes: line.startsWith("--", length) };
      if (found.closes && line.trimEnd().length === length + 2) break;
    }
    return found && !found.closes && this.path[found.depth]?.overflowed ? null : found;
  }

  endHeader(bodyStart: Position): void {
    const open = this.path.at(-1);
    if (!open?.header) return;
    const { part, header } = open;
    open.header = null;
    open.bodyLine = bodyStart.line;
    part.bodyStart = bodyStart.offset;
    header.close(bodyStart.offset);
    header.describe(part);
    if (open.message) open.message.envelope = header.envelope();
    if (this.partCount <= MAX_DETECTED_PARTS) {
      this.described.push({
        header,
        part,
        message: this.path.findLast(({ message }) => message)?.message ?? this.message,
      });
    } else if (part.type === "text") {
      part.skipsDetection = true;
    }
    this.awaitingFirstLine = part.type === "text" ? part : null;
    if (part.type !== "multipart" && !isMessageType(part)) return;
    if (this.path.length >= MAX_DEPTH || this.isFull()) {
      makeOpaque(part);
    } else if (part.type === "multipart") {
      const boundary = parameterOctets(part.parameters, "boundary");
      part.children = [];
      open.delimiter = boundary === undefined ? null : `--${boundary.slice(0, MAX_BOUNDARY_LENGTH)}`;
    } else {
      part.message = { envelope: {}, root: emptyPart(bodyStart.offset) };
      this.open(part.message.root, new PartHeader(true, this.budget), part.message, bodyStart);
    }
  }

  /** Ends a header that has no blank line. The body starts at the line that was found to be text, or else at `at`. */
  endHeaderAtText(at: Position): void {
    const bodyStart = this.header?.textStart() ?? at;
    this.endHeader(bodyStart);
    // If that opened an attached message, the lines already read are its body too, so its header is empty.
    if (bodyStart.offset < at.offset) this.endHeader(bodyStart);
  }

  /** Ends the parts inside the delimiter's multipart at `before`, and starts its next part, if any, at `after`. */
  crossDelimiter({ depth, closes }: Delimiter, before: Position, after: Position): void {
    this.closeFrom(depth + 1, before);
    const parent = this.path[depth];
    if (!parent) return;
    parent.earliestEnd = after;
    if (closes) {
      // If the delimiter was adopted, the declared one stays active, since the real parts may still follow.
      if (parent.adopted) parent.adopted = null;
      else parent.delimiter = null;
      return;
    }
    const part = emptyPart(after.offset);
    parent.part.children?.push(part);
    parent.overflowed = this.isFull();
    if (parent.overflowed) makeOpaque(part);
    else if (parent.part.subtype === "digest") Object.assign(part, { type: "message", subtype: "rfc822" });
    this.open(part, parent.overflowed ? null : new PartHeader(false, this.budget), null, after);
  }

  /** Ends the open parts at `depth` and deeper, innermost first. */
  closeFrom(depth: number, at: Position): void {
    let end = at;
    for (let open = this.path.at(-1); open && this.path.length > depth; open = this.path.at(-1)) {
      if (open.earliestEnd.offset > end.offset) end = open.earliestEnd;
      if (open.header) {
        this.endHeaderAtText(end);
      } else {
        closePart(open, end);
        this.path.pop();
      }
    }
  }

  private isFull(): boolean {
    return this.partCount >= MAX_PARTS - 1 || this.budget.remaining <= 0;
  }

  private open(part: Part, header: PartHeader | null, message: ParsedMessage | null, start: Position): void {
    // The root of an attached message has no earliest end, because `closePart` may move its start back.
    const earliestEnd = message ? { offset: 0, line: 0 } : start;
    this.partCount++;
    this.path.push({ part, header, message, bodyLine: start.line, delimiter: null, overflowed: false, earliestEnd });
  }
}

/**
 * Sets a part's end. The line end before a delimiter belongs to the delimiter, even if it was also the header's blank
 * line.
 */
function closePart({ part, bodyLine }: OpenPart, end: Position): void {
  part.end = end.offset;
  part.bodyStart = Math.min(part.bodyStart, end.offset);
  part.start = Math.min(part.start, end.offset);
  part.lines = Math.max(0, end.line - bodyLine);
  // IMAP has no way to describe a multipart without parts (RFC 3501 §9 body-type-mpart).
  if (part.children?.length === 0) part.children.push(emptyPart(end.offset));
}

function emptyPart(offset: number): Part {
  return {
    start: offset,
    bodyStart: offset,
    end: offset,
    lines: 0,
    type: "text",
    subtype: "plain",
    parameters: [],
    encoding: "7bit",
  };
}

function isMessageType({ type, subtype }: Part): boolean {
  return type === "message" && (subtype === "rfc822" || subtype === "global");
}

function makeOpaque(part: Part): void {
  part.type = "application";
  part.subtype = "octet-stream";
  part.isOpaque = true;
}
