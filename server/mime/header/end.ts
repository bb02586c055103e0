/**
 * Finds where a header ends. All code that reads headers uses this file, so that it agrees on which fields a message
 * has.
 *
 * A header normally ends at a blank line. Scripts and devices leave that line out, and then the body starts at the
 * first "stray" line, one that is neither a field nor a continuation. There are two refinements:
 *
 * - A stray line stays in the header if a well-known field follows it, and then a blank line. It is a badly folded
 *   field (RFC 7103 §7.2), and a Content-Type below it must still count.
 * - If the blank line is missing, the body also takes the preceding "doubtful" lines. Those look like fields but have
 *   no well-known name, such as "Error: disk full".
 */
import { MAX_DOUBTFUL_BYTES, MAX_STRAY_LINES } from "../limits.ts";
import type { Content, Octets } from "../types.ts";

export interface HeaderEnd {
  /** Just past the last line of the header, before any blank line. */
  fieldsEnd: number;
  /** Just past the blank line. It equals `fieldsEnd` if there is none. */
  bodyStart: number;
}

/** Only this many octets of each line are examined, so that the result does not depend on how the input is chunked. */
export const LINE_LOOKAHEAD = 256;

const BOM = "\xef\xbb\xbf";
/**
 * The start of a field. RFC 5322 would also allow "12:", "/etc/cron.daily/apt:" and URLs, but in practice those are
 * text.
 */
const FIELD = /^(?:\xef\xbb\xbf)?[a-z][!-9;-~]*[ \t]*:(?!\/\/|\\)/i;
/** A looser test for a field. It also matches a name whose colon may lie beyond the lookahead. */
const ROUGHLY_A_FIELD = /^[^:="<]*:|^\S+[ \t]+$/;
const MBOX_SEPARATOR = /^>?From \S+ .*\d:\d\d/;
/**
 * Matches a message whose lines end in a bare CR. It is treated as body text, since it would otherwise be one huge
 * field.
 */
const CR_ONLY = /\r[\w-]+:[^\r]*\r[^\n]*?[^\r\n]/;
const ENDS_WITH_TIME = /\d:\d\d [+-]\d{4}\s*$/;

/** Field names that hardly ever start a line of ordinary text. */
const TECHNICAL_PREFIX = /^(?:x|content|list|resent|arc|thread|dkim|domainkey)-/;
const TECHNICAL_FIELDS = new Set(
  `mime-version message-id in-reply-to references reply-to return-path errors-to delivered-to envelope-to received-spf
  authentication-results auto-submitted user-agent precedence importance organization autocrypt feedback-id sensitivity
  accept-language delivery-date mailing-list newsgroups mail-followup-to mail-reply-to return-receipt-to
  disposition-notification-to original-recipient`.split(/\s+/),
);
const ADDRESS_FIELD = /^(?:from|sender|reply-to|to|cc|bcc)$/;
const MAIL_DATE = /:\s*(?:[a-z]{3},\s*)?\d\d? [a-z]{3} \d{2,4} \d\d?:\d\d(?::\d\d)? (?:[+-]\d{4}|[a-z]{2,3}\b)/i;

const LONG_FIELDS = new Set("subject from reply-to to cc bcc references content-type content-disposition".split(" "));
/** The field names that `continuesField` and `bomLength` test for. They affect how the next line is read. */
export const FIELDS_THAT_SHAPE_LINES = [...LONG_FIELDS, "received"];
const PARAMETER = /^(?:boundary|charset|(?:file)?name|format|delsp|method|type|protocol|micalg|report-type)[*\d]*=/i;

/** Finds the end of the header of a message or part that is wholly in memory. */
export function findHeaderEnd(message: Buffer | Octets): HeaderEnd {
  const scanner = new HeaderScanner();
  for (let start = 0; start < message.length; ) {
    const end = message.indexOf("\n", start) + 1 || message.length;
    const cut = Math.min(end, start + LINE_LOOKAHEAD);
    const line = typeof message === "string" ? message.slice(start, cut) : message.toString("latin1", start, cut);
    const found = scanner.read(line, start);
    if (found) return found;
    start = end;
  }
  return scanner.finish(message.length);
}

/** Like `findHeaderEnd`, but streams the content. Returns null if the end is not found within `limit` octets. */
export async function readHeaderEnd(content: Content, limit = content.size): Promise<HeaderEnd | null> {
  const scanner = new HeaderScanner();
  let line = "";
  let lineStart = 0;
  let offset = 0;
  for await (const piece of content.read(0, Math.min(limit, content.size))) {
    for (let at = 0; at < piece.length; ) {
      const lineEnd = piece.indexOf(0x0a, at) + 1;
      line += piece.toString("latin1", at, Math.min(lineEnd || piece.length, at + LINE_LOOKAHEAD - line.length));
      if (lineEnd === 0) break;
      const found = scanner.read(line, lineStart);
      if (found) return found;
      [line, lineStart, at] = ["", offset + lineEnd, lineEnd];
    }
    offset += piece.length;
  }
  if (offset < content.size) return null;
  return (line === "" ? null : scanner.read(line, lineStart)) ?? scanner.finish(offset);
}

/** Whether a line is empty. CR CR LF counts too, because old PHP ends its lines that way. */
export function isBlankLine(line: Octets): boolean {
  return line === "\r\n" || line === "\n" || line === "\r\r\n";
}

/** Whether senders often fold this field over several lines, and so may forget to indent a continuation. */
export function isLongField(name: string): boolean {
  return LONG_FIELDS.has(name);
}

/** Whether an unindented line continues the field `name`, assuming that the line is in the header (RFC 7103 §7.2). */
export function continuesField(name: string, line: Octets): boolean {
  return isLongField(name) && !ROUGHLY_A_FIELD.test(line) && !isBlankLine(line) && !/^(?:--|From )/.test(line);
}

/**
 * Returns the length of a byte-order mark to skip at the start of a line, or 0. Editors put one at the start of a
 * message, and servers then add Received fields above it, so it is skipped only in those two places. Anywhere else,
 * skipping it would reveal a field that other programs do not see.
 */
export function bomLength(previousName: string | null, line: Octets): number {
  return (previousName === null || previousName === "received") && line.startsWith(BOM) ? BOM.length : 0;
}

/** Finds the end of a header line by line, following the rules at the top of this file. */
export class HeaderScanner {
  /** The lower-case name of the field that the last line belongs to: "" if it has none, and null before any line. */
  name: string | null = null;
  /** Where that field's value starts in the last line, or -1 if the line continues a field. */
  valueStart = -1;
  /**
   * The offset of the first line that may still turn out to be body text. Null if all lines so far are in the header.
   */
  doubtStart: number | null = null;
  /** Where the body would start if a blank line came next. Unlike `doubtStart`, every well-known field resets it. */
  private tailStart: number | null = null;
  private tailHasStray = false;
  private strayLines = 0;
  private previousLine: Octets = "";
  private hasFrom = false;
  private hasSubject = false;
  private isMultipart = false;
  private isBase64 = false;

  /** Takes the first `LINE_LOOKAHEAD` octets of the line at `offset`. Returns the header's end once that is known. */
  read(line: Octets, offset: number): HeaderEnd | null {
    if (this.doubtStart !== null && offset - this.doubtStart > MAX_DOUBTFUL_BYTES) {
      if (this.strayLines > 0) return this.finish(offset);
      this.doubtStart = this.tailStart = null;
    }
    if (isBlankLine(line)) {
      const fieldsEnd = this.tailHasStray ? (this.tailStart ?? offset) : offset;
      return { fieldsEnd, bodyStart: this.tailHasStray ? fieldsEnd : offset + line.length };
    }
    // The first boundary ends a multipart's header. Otherwise the first part's fields would be read as the multipart's.
    if (this.isMultipart && line.startsWith("--")) return withoutBlankLine(this.tailStart ?? offset);

    this.valueStart = -1;
    if (line[0] === " " || line[0] === "\t") {
      if (this.startsIndentedText(line)) this.addStray(line, offset);
      else if (this.followsWholeAddress(line)) this.addDoubtful(offset);
    } else if (continuesField(this.name ?? "", line)) {
      if (this.tailHasStray || !this.isClearContinuation(line)) this.addStray(line, offset);
    } else {
      const isFirst = this.name === null || this.name === "received";
      this.startField(line);
      // A second From below a stray line belongs to a message that the text quotes.
      if (this.name === "from" && this.hasFrom && this.tailHasStray) return this.finish(offset);
      const isField = FIELD.test(line) ? !(isFirst && CR_ONLY.test(line)) : MBOX_SEPARATOR.test(line);
      if (!isField) this.addStray(line, offset);
      else if (this.isWellKnown(line)) this.addWellKnown(line);
      else this.addDoubtful(offset);
    }
    this.previousLine = line;
    return this.strayLines > MAX_STRAY_LINES ? this.finish(offset) : null;
  }

  /** Returns the header's end when the message or part ends at `offset` without a blank line. */
  finish(offset: number): HeaderEnd {
    return withoutBlankLine(this.doubtStart ?? offset);
  }

  private startField(line: Octets): void {
    const colon = line.indexOf(":");
    this.name = colon < 0 ? "" : line.slice(bomLength(this.name, line), colon).trimEnd().toLowerCase();
    this.valueStart = colon + 1;
  }

  /**
   * Whether a line is a well-known field. After a stray line the value must look right too, because ordinary text also
   * has lines such as "From: /srv" and "Date: today".
   */
  private isWellKnown(line: Octets): boolean {
    const name = this.name ?? "";
    if (TECHNICAL_FIELDS.has(name) || TECHNICAL_PREFIX.test(name)) return true;
    if (name === "received") return !this.tailHasStray || /\b(?:from|by)\b/.test(line);
    if (name === "subject") return !this.tailHasStray || !this.hasSubject;
    if (name === "date") return this.tailHasStray ? MAIL_DATE.test(line) : /\d/.test(line);
    if (name === "from" && this.hasFrom) return line.includes("@");
    return ADDRESS_FIELD.test(name) && (!this.tailHasStray || line.includes("@"));
  }

  private addWellKnown(line: Octets): void {
    this.tailStart = null;
    this.tailHasStray = false;
    if (this.strayLines === 0) this.doubtStart = null;
    if (this.name === "from") this.hasFrom = true;
    else if (this.name === "subject") this.hasSubject = true;
    else if (this.name === "content-type") this.isMultipart ||= /:\s*"?multipart\//i.test(line);
    else if (this.name === "content-transfer-encoding") this.isBase64 ||= /base64/i.test(line);
  }

  private addDoubtful(offset: number): void {
    this.doubtStart ??= offset;
    this.tailStart ??= offset;
  }

  private addStray(line: Octets, offset: number): void {
    this.addDoubtful(offset);
    this.strayLines++;
    // If the body is base64, a stray line that is not base64 stays in the header. In the body it would corrupt the
    // data.
    this.tailHasStray ||= !this.isBase64 || /^[a-z0-9+/]+={0,2}\s*$/i.test(line);
  }

  /**
   * Whether an indented line starts the body instead of continuing a field. That is so on the very first line, and
   * after the date that ends a Received field, which only a comment may follow.
   */
  private startsIndentedText(line: Octets): boolean {
    if (this.name === null) return true;
    return this.name === "received" && ENDS_WITH_TIME.test(this.previousLine) && /^\s+[^\s(]/.test(line);
  }

  /**
   * Whether an indented line has plain words after a complete address. If no blank line follows, it is probably body
   * text.
   */
  private followsWholeAddress(line: Octets): boolean {
    const isFinished = ADDRESS_FIELD.test(this.name ?? "") && /@[\w.-]+>?\s*$/.test(this.previousLine);
    return isFinished && /^\s+\w[^@]*$/.test(line);
  }

  /** Whether an unindented line clearly continues the field above it, such as a parameter below Content-Type. */
  private isClearContinuation(line: Octets): boolean {
    const name = this.name ?? "";
    if (name.startsWith("content-")) return PARAMETER.test(line);
    if (name === "references") return /^<\S+@\S+>/.test(line);
    if (name === "subject") return /^=\?\S+\?=\s*$/.test(line);
    return /,\s*$/.test(this.previousLine) && line.includes("@");
  }
}

function withoutBlankLine(offset: number): HeaderEnd {
  return { fieldsEnd: offset, bodyStart: offset };
}
