import { escapeText } from "entities";
import { parseFragment, serialize, serializeOuter } from "parse5";
import { PosternError } from "../base/errors.ts";

import type { FindPart } from "./html/resources.ts";
import { sanitizeHtml } from "./html/sanitize.ts";
import { htmlToText } from "./html/to-text.ts";
import { attribute, isElement } from "./html/tree.ts";
import type { Format, HtmlAndText } from "./types.ts";

// Converts and cleans the HTML of the webmail's composer. That HTML has a <div> for each line, as most mail programs
// write it, so it needs no style sheet.

export const BLANK_LINE = "<div><br></div>";
export const UPLOAD_PATH = "/api/compose/files/";
/** Marks the quotation, so that it can be told from the body when a draft is opened again. */
const QUOTE_CLASS = "postern-quote";
const CITE_STYLE = "margin:0 0 0 0.8ex;border-left:1px solid #ccc;padding-left:1ex";

export function toText(html: string): string {
  return htmlToText(html, "describe");
}

/**
 * Converts plain text to the composer's HTML, keeping every line and space. Lines that start with ">" become
 * blockquotes.
 */
export function toHtml(text: string): string {
  let depth = 0;
  const lines = text.split("\n").map((line) => {
    const marks = /^(?:> ?){0,20}/.exec(line)?.[0] ?? "";
    const step = marks.replaceAll(" ", "").length - depth;
    depth += step;
    const words = escapeText(line.slice(marks.length)).replace(/^ | (?= |$)/g, "&nbsp;");
    const edge = step > 0 ? '<blockquote type="cite">'.repeat(step) : "</blockquote>".repeat(-step);
    return edge + (words === "" ? BLANK_LINE : `<div>${words}</div>`);
  });
  return lines.join("") + "</blockquote>".repeat(depth);
}

/**
 * Sanitises HTML from the browser into a fragment that is safe to send and show. Remote images are kept for the
 * recipient.
 */
export function clean(html: string, findPart: FindPart = () => null): string {
  const { block, truncated } = sanitizeHtml(html, { findPart, allowRemote: true, fold: false });
  if (truncated) throw new PosternError("too-big", "The text is too long. Send it as an attachment.");
  return block.body.slice(block.body.indexOf(">") + 1, -"</body>".length);
}

/** Styles each blockquote with a bar on its left, which most mail programs do not draw by default. */
export function withCiteBars(html: string): string {
  return html.replace(/<blockquote(?: type="cite")?>/g, `<blockquote type="cite" style="${CITE_STYLE}">`);
}

export function cited(leadIn: string, { html, text }: HtmlAndText): HtmlAndText {
  const quoted = text.split("\n").map((line) => (line === "" || line.startsWith(">") ? `>${line}` : `> ${line}`));
  return {
    html: `<div class="moz-cite-prefix">${escapeText(leadIn)}</div><blockquote type="cite">${html}</blockquote>`,
    text: `${leadIn}\n${quoted.join("\n")}`,
  };
}

export function joinQuote(body: string, quote: HtmlAndText | null, format: Format): string {
  if (quote === null) return body;
  if (format === "text") return `${body.trimEnd()}\n\n${quote.text}`;
  return `${body}<div class="${QUOTE_CLASS}">${BLANK_LINE}${quote.html}</div>`;
}

/** Reverses `joinQuote`. `html` must be wrapped in a single <div>, as `quoteBody` returns it. */
export function splitQuote(html: string): { body: string; quote: HtmlAndText | null } {
  const { childNodes } = parseFragment(html);
  const wrapper = childNodes.length === 1 ? childNodes.find(isElement) : undefined;
  const nodes = wrapper?.childNodes.filter((node) => isElement(node) || serializeOuter(node).trim() !== "") ?? [];
  const last = nodes.at(-1);
  if (!wrapper || !last || !isElement(last) || attribute(last, "class") !== QUOTE_CLASS)
    return { body: html, quote: null };
  wrapper.childNodes = wrapper.childNodes.slice(0, wrapper.childNodes.indexOf(last));
  const inner = serialize(last);
  const quote = inner.startsWith(BLANK_LINE) ? inner.slice(BLANK_LINE.length) : inner;
  return { body: serialize(wrapper), quote: { html: quote, text: toText(quote) } };
}
