import { decodeHTML } from "entities";
import { isAttribution } from "../text/quoting/phrases.ts";
import { type StyledElement, StyleRules, styledElement } from "./style-rules.ts";
import { FONT_PROPERTY, mayUseSymbolFont, ownFont, type SymbolFont, withSymbols } from "./symbol-fonts.ts";
import { type Tag, type TextWriter, VisibleText } from "./visible-text.ts";

// Converts the start of an HTML body to lines of text for the preview, without building a tree.

const STEP = 2048;
const MAX_DEPTH = 64;
/** Fonts are tracked through only this many tags, because previews are made in the main process and not in a worker. */
const MAX_TAGS = 2000;
const MAX_STYLE_LENGTH = 128 * 1024;
/** Newsletters pad their opening line with these. */
const INVISIBLE = /\u034f|[\u00ad\u200b\u200c\u2060\ufeff]/g;
const STYLE_SHEET = /<style\b[^<>]*>(.*?)(?:<\/style|$)/gis;
const ATTRIBUTE = /([^\s=]+)(?:\s*=\s*(?:"([^"]*)|'([^']*)|(\S*)))?/g;
const VOID = new Set(["br", "hr", "img", "meta", "link", "input", "col", "wbr"]);

function attributesOf({ source }: Tag): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const [, name = "", ...values] of source.matchAll(ATTRIBUTE)) {
    attributes.set(name.toLowerCase(), decodeHTML((values.find(Boolean) ?? "").replace(/\d{10,}/g, "0")));
  }
  return attributes;
}

/** Tracks which symbol font, if any, is in effect as tags go by. The tags need not be balanced. */
class FontTracker {
  readonly #rules: StyleRules;
  readonly #open: (StyledElement & { font: SymbolFont | null })[] = [];

  #tags = 0;

  constructor(html: string) {
    const sheets = [...html.slice(0, MAX_STYLE_LENGTH).matchAll(STYLE_SHEET)].map(([, css]) => css);
    this.#rules = new StyleRules(sheets.join("\n"), FONT_PROPERTY);
  }

  get font(): SymbolFont | null {
    return this.#open.at(-1)?.font ?? null;
  }

  follow(tag: Tag): void {
    if (++this.#tags > MAX_TAGS) {
      this.#open.length = 0;
      return;
    }
    if (tag.closes || tag.name === "p" || tag.name === "li") {
      const index = this.#open.findLastIndex((element) => element.tag === tag.name);
      if (index >= 0) this.#open.length = index;
    }
    if (tag.closes || tag.name === "" || VOID.has(tag.name) || this.#open.length === MAX_DEPTH) return;
    const attributes = attributesOf(tag);
    const value = (name: string): string => attributes.get(name) ?? "";
    const element = styledElement(tag.name, value("id"), value("class"), this.#open.at(-1) ?? null);
    const font = ownFont(value("face"), this.#rules.declarationsFor(element), value("style"));
    this.#open.push({ ...element, font: font === undefined ? this.font : font });
  }
}

/** Writes a line break at each block element. If quotes are skipped, each one is replaced by a single line ">". */
class LineWriter implements TextWriter {
  readonly #fonts: FontTracker | null;
  readonly #skipsQuotes: boolean;
  #quoteDepth = 0;
  /** The end of the last line that had words. */
  #lastLine = "";
  #lineHasEnded = false;

  constructor(html: string, skipsQuotes: boolean) {
    this.#fonts = mayUseSymbolFont(html) ? new FontTracker(html) : null;
    this.#skipsQuotes = skipsQuotes;
  }

  text(text: string): string {
    if (this.#quoteDepth > 0) return "";
    const words = withSymbols(text, this.#fonts?.font ?? null).replace(/[^\S ]/g, " ");
    if (words.trim() !== "") {
      this.#lastLine = ((this.#lineHasEnded ? "" : this.#lastLine) + words).slice(-300);
      this.#lineHasEnded = false;
    }
    return words;
  }

  tag(tag: Tag): string {
    this.#fonts?.follow(tag);
    if (!tag.isBlock) return "";
    this.#lineHasEnded = true;
    if (tag.name !== "blockquote" || !this.#skipsQuotes) return "\n";
    if (this.#quoteDepth > 0) this.#quoteDepth += tag.closes ? -1 : 1;
    else if (!tag.closes && !this.#isAuthorsOwnText(tag)) {
      this.#quoteDepth = 1;
      this.#lastLine = "";
      return "\n>\n";
    }
    return "\n";
  }

  /**
   * Whether a blockquote is the author's own text: it only indents, or the author introduces it, as in "The law says:".
   */
  #isAuthorsOwnText({ source }: Tag): boolean {
    if (/:\s*$/.test(this.#lastLine)) return !isAttribution(this.#lastLine) && !/\bcite\b/i.test(source);
    return /border: ?(none|0)|margin-left/i.test(source) && !/border-(left|right)|\bcite\b|_quote/i.test(source);
  }
}

/** Converts the start of some HTML to lines of text. It stops once it has at least `length` characters. */
export function htmlLines(html: string, length: number, skipsQuotes: boolean): string {
  const reader = new VisibleText(new LineWriter(html, skipsQuotes));
  let lines = "";
  for (let at = 0; at < html.length && lines.length < length; at += STEP) {
    const step = html.slice(at, at + STEP);
    const text = at + STEP < html.length ? reader.write(step) : reader.end(step);
    lines = (lines + text.replace(INVISIBLE, "")).replace(/\s{2,}/g, (run) => (run.includes("\n") ? "\n" : " "));
  }
  return lines;
}
