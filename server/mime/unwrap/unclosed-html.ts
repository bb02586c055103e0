import type { Octets } from "../types.ts";

// Repairs HTML with an unclosed <title>, <style>, <script> or "<!--". A parser treats everything after one of these as
// its content until it is closed. So a template that forgets the end tag, or writes XHTML's <title/>, hides the whole
// message.

const OPENER = /<!--|<(title|style|script)\b[^<>]{0,500}>/gi;
const BODY_START = /<\/head\s*>\s*<body\b/i;
const MAX_OPENERS = 200;
/** The most end tags that are inserted, since each missing one costs a search to the end of the text. */
const MAX_MISSING = 5;

/**
 * Returns the HTML with the missing end tags inserted, or null if none is missing. If `isWhole` is false, the end tag
 * may come later, so an element counts as unclosed only if it is self-closed or the <body> starts inside it.
 */
export function closeUnclosed(html: Octets, isWhole: boolean): Octets | null {
  const opener = new RegExp(OPENER);
  let repaired = "";
  let copied = 0;
  for (let count = 0, missing = 0; count < MAX_OPENERS && missing < MAX_MISSING; count++) {
    const found = opener.exec(html);
    if (!found) break;
    const name = found[1]?.toLowerCase();
    const start = opener.lastIndex;
    // "<!-->" is a whole comment.
    const closer = name ? new RegExp(`</${name}\\b`, "gi") : /--!?>/g;
    closer.lastIndex = name ? start : start - 2;
    const end = closer.exec(html)?.index;
    const content = html.slice(start, end);
    const isSelfClosed = found[0].endsWith("/>");
    const swallowsBody = name !== undefined && name !== "script" && BODY_START.test(content);
    if (!swallowsBody && (end !== undefined || !(isWhole || isSelfClosed))) {
      opener.lastIndex = end ?? html.length;
      continue;
    }
    const at = isSelfClosed || !name ? 0 : content.search(name === "title" ? /<\/?[a-z]/i : /<\/head\b|<body\b/i);
    if (at < 0) break;
    repaired += html.slice(copied, start + at) + (name ? `</${name}>` : "-->");
    missing++;
    copied = start + at;
    opener.lastIndex = copied;
  }
  return copied === 0 ? null : repaired + html.slice(copied);
}
