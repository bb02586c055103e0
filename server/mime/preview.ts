import { unflowPart } from "./flowed.ts";
import { SUMMARY_LIMITS } from "./limits.ts";
import type { Part } from "./types.ts";
import { oneLine, storable, truncate } from "./unicode.ts";
import { VisibleText } from "./visible-text.ts";

/** A shown part with its decoded text, or the start of it. */
export interface ShownText {
  part: Part;
  text: string;
}

/** Enough text to fill a preview after tidying. */
const WANTED = SUMMARY_LIMITS.preview * 2;
const HTML_STEP = 2048;
const MAX_PLAIN_LENGTH = 64 * 1024;

/** Newsletters pad their opening line with these. */
const INVISIBLE = /\u034f|[\u00ad\u200b\u200c\u2060\ufeff]/g;
const ATTRIBUTION = /(?:wrote|writes|said|schrieb.{0,100}|écrit|escribió|schreef.{0,100}|skrev.{0,100}) ?:$/;
const END_OF_OWN_TEXT = /^(?:-- ?$|-{2,} ?Original Message ?-{2,})/i;
const RULE = /-{4,}|={4,}|_{4,}|\*{4,}|~{4,}|#{4,}/g;

/** The first words that the sender wrote. If all of the message is quoted, the first words of that. */
export function preview(shown: ShownText[]): string {
  return firstWords(shown, true) || firstWords(shown, false);
}

function firstWords(shown: ShownText[], skipQuotes: boolean): string {
  let words = "";
  for (const { part, text } of shown) {
    if (words.length >= WANTED) break;
    const lines =
      part.subtype === "html" ? htmlLines(text, skipQuotes) : unflowPart(part, truncate(text, MAX_PLAIN_LENGTH));
    const found = wordsOf(lines, skipQuotes);
    const more = oneLine(truncate(found, WANTED * 2).replace(RULE, " "));
    words = words && more ? `${words} ${more}` : words || more;
  }
  return storable(truncate(words, SUMMARY_LIMITS.preview)).trimEnd();
}

function htmlLines(html: string, skipQuotes: boolean): string {
  const reader = new VisibleText({ asLines: skipQuotes });
  let words = "";
  for (let at = 0; at < html.length && words.length < WANTED; at += HTML_STEP) {
    const step = html.slice(at, at + HTML_STEP);
    const text = at + HTML_STEP < html.length ? reader.write(step) : reader.end(step);
    words = (words + text.replace(INVISIBLE, "")).replace(/\s{2,}/g, (run) => (run.includes("\n") ? "\n" : " "));
  }
  return words;
}

function wordsOf(text: string, skipQuotes: boolean): string {
  let words = "";
  let beforeLastLine = "";
  let endsWithColon = false;
  for (let at = 0; at < text.length && words.length < WANTED; ) {
    const end = text.indexOf("\n", at) + 1 || text.length;
    const line = text.slice(at, end).trim();
    at = end;
    if (line === "") continue;
    if (skipQuotes && words !== "" && END_OF_OWN_TEXT.test(line)) break;
    if (skipQuotes && line.startsWith(">")) {
      if (endsWithColon && ATTRIBUTION.test(words)) words = beforeLastLine;
      endsWithColon = false;
      continue;
    }
    beforeLastLine = words;
    words += ` ${line}`;
    endsWithColon = line.endsWith(":");
  }
  return words;
}
