import { decodeHTML } from "entities";
import { characterStart } from "../text/unicode.ts";

const BLOCKS = new Set(
  `address article aside blockquote body br button caption center dd details div dl dt fieldset figcaption figure footer
  form h1 h2 h3 h4 h5 h6 header hr img legend li main nav ol option p pre section select summary table td textarea th tr
  ul`.split(/\s+/),
);

/** Elements whose content is never shown. With these gone, nothing of a <head> is left. */
const HIDDEN_UNTIL = new Map(
  ["script", "style", "title", "template"].map((name) => [name, new RegExp(`</${name}(?=[\\s/>])`, "gi")]),
);
const COMMENT_END = /--!?(?=>)/g;
const TAG_START = /<(?:\/?([a-z][a-z0-9:-]{0,20})|[!?/])/iy;
const LONG_NUMBER = /&#(?:x[\da-f]{32,}|\d{32,})/gi;

/**
 * How many characters are held back for the next chunk. It exceeds any relevant tag name, end tag or character
 * reference.
 */
const LOOKAHEAD = 40;

const GREATER_THAN = 0x3e;
const EQUALS = 0x3d;

/** How much of a tag's attribute text is collected. The attributes that matter come early. */
const MAX_TAG_SOURCE = 2000;

export interface Tag {
  /** In lower case, and empty for a comment or a declaration. */
  name: string;
  closes: boolean;
  isBlock: boolean;
  /** The start of its attributes, as they were written. */
  source: string;
}

/** Customises the output of `VisibleText`: each method returns the text to add. White space is then not collapsed. */
export interface TextWriter {
  tag(tag: Tag): string;
  text(text: string): string;
}

/**
 * Decodes character references. `decodeHTML` throws on a number of about 300 digits, so very long numbers are cut to
 * nine or ten significant digits first. A number that was out of range still is.
 */
function decodeReferences(text: string): string {
  return decodeHTML(text.replace(LONG_NUMBER, (number) => number.replace(/(?<=^&#x?)0+(?=.)/i, "").slice(0, 12)));
}

/**
 * Returns the visible text of some HTML on one line. Block elements are separated by a space, and inline ones are not.
 */
export function visibleText(html: string): string {
  return new VisibleText().end(html).trimEnd();
}

/** `visibleText` for HTML that comes in chunks. It builds no tree, and holds back only a few characters. */
export class VisibleText {
  private readonly writer: TextWriter | undefined;
  private held = "";
  private output = "";
  private endsWithSpace = true;
  /** The tag that is being read for the writer. */
  private tag: Tag | undefined;
  private inTag = false;
  /** The quote character of the attribute value being read. `expectsValue` says whether a value could start next. */
  private attributeQuote = "";
  private expectsValue = false;
  /** What ends the comment or hidden element that we are in. */
  private hiddenUntil: RegExp | undefined;

  constructor(writer?: TextWriter) {
    this.writer = writer;
  }

  write(chunk: string): string {
    const html = this.held + chunk;
    return this.read(html, characterStart(html, html.length - LOOKAHEAD));
  }

  end(chunk = ""): string {
    const html = this.held + chunk;
    return this.read(html, html.length);
  }

  /** Reads everything that starts before `limit`. */
  private read(html: string, limit: number): string {
    let at = 0;
    while (at < limit) {
      if (this.inTag) at = this.readTag(html, at);
      else if (this.hiddenUntil) at = this.skipHidden(this.hiddenUntil, html, at, limit);
      else if (html[at] === "<") at = this.startTag(html, at);
      else at = this.readText(html, at, limit);
    }
    this.held = html.slice(at);
    const { output } = this;
    this.output = "";
    if (this.writer) return output;
    const collapsed = output.replace(/\s{2,}|[^\S ]/g, " ");
    const text = this.endsWithSpace ? collapsed.trimStart() : collapsed;
    if (text !== "") this.endsWithSpace = text.endsWith(" ");
    return text;
  }

  private readText(html: string, start: number, limit: number): number {
    let end = html.indexOf("<", start);
    if (end < 0) {
      // A character reference that the limit would cut is read whole.
      const tail = /[&\s]/.exec(html.slice(limit));
      end = tail ? limit + tail.index : characterStart(html, Math.max(limit, html.length - 1));
    }
    const source = html.slice(start, end);
    const text = source.includes("&") ? decodeReferences(source) : source;
    this.output += this.writer?.text(text) ?? text;
    return end;
  }

  private startTag(html: string, at: number): number {
    if (html.startsWith("<!--", at)) {
      this.hiddenUntil = COMMENT_END;
      return at + 2;
    }
    TAG_START.lastIndex = at;
    const match = TAG_START.exec(html);
    if (match === null) {
      this.output += this.writer?.text("<") ?? "<";
      return at + 1;
    }
    const name = match[1]?.toLowerCase() ?? "";
    const closes = html[at + 1] === "/";
    if (this.writer) this.tag = { name, closes, isBlock: BLOCKS.has(name), source: "" };
    else if (BLOCKS.has(name)) this.output += " ";
    if (!closes) this.hiddenUntil = HIDDEN_UNTIL.get(name);
    this.inTag = true;
    return at + match[0].length;
  }

  private readTag(html: string, from: number): number {
    const end = this.skipTag(html, from);
    const { tag, writer } = this;
    if (!tag || !writer) return end;
    if (tag.source.length < MAX_TAG_SOURCE) tag.source += html.slice(from, this.inTag ? end : end - 1);
    if (!this.inTag) {
      this.output += writer.tag(tag);
      this.tag = undefined;
    }
    return end;
  }

  /** Moves past the ">" that ends the tag. A quote counts only at the start of an attribute value. */
  private skipTag(html: string, from: number): number {
    for (let at = from; at < html.length; at++) {
      if (this.attributeQuote !== "") {
        at = html.indexOf(this.attributeQuote, at);
        if (at < 0) break;
        this.attributeQuote = "";
        continue;
      }
      const code = html.charCodeAt(at);
      if (code <= 0x20) continue;
      if (this.expectsValue && (code === 0x22 || code === 0x27)) this.attributeQuote = html.charAt(at);
      this.expectsValue = code === EQUALS;
      if (code === GREATER_THAN) {
        this.inTag = false;
        return at + 1;
      }
    }
    return html.length;
  }

  private skipHidden(closer: RegExp, html: string, at: number, limit: number): number {
    closer.lastIndex = at;
    if (!closer.test(html)) return limit;
    this.hiddenUntil = undefined;
    this.inTag = true;
    return closer.lastIndex;
  }
}
