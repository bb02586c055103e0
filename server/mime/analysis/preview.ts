import { htmlLines } from "../html/preview-lines.ts";
import { SUMMARY_LIMITS } from "../limits.ts";
import { readableText } from "../text/flowed.ts";
import { parseQuoteMarks, splitLines } from "../text/quoting/marks.ts";
import {
  announcesForward,
  attributionLength,
  isField,
  isFromField,
  startsHeaderBlock,
  startsOriginalMessage,
} from "../text/quoting/phrases.ts";
import { isPostscript, isSignatureSeparator, MAX_SIGNATURE_LINES, signatureLength } from "../text/quoting/signature.ts";
import { oneLine, storable, truncate } from "../text/unicode.ts";
import type { Part } from "../types.ts";

/** A body part with its decoded text, which may be cut short. */
export interface ShownText {
  part: Part;
  text: string;
}

/** How many characters to collect, so that enough remain for a preview after white space and rules are removed. */
const COLLECTED_LENGTH = SUMMARY_LIMITS.preview * 2;
const MAX_PLAIN_LENGTH = 64 * 1024;

const GREETING_LENGTH = 20;
const INDENTED_QUOTE = /^(?: {2,8}|\t)>/;
const RULE = /-{4,}|={4,}|_{4,}|\*{4,}|~{4,}|#{4,}/g;

/** Returns the first words that the sender wrote, skipping quotes. If everything is quoted, the quote is used. */
export function preview(shown: ShownText[]): string {
  return firstWords(shown, true) || firstWords(shown, false);
}

function firstWords(shown: ShownText[], skipQuotes: boolean): string {
  let words = "";
  for (const { part, text } of shown) {
    if (words.length >= COLLECTED_LENGTH) break;
    const lines =
      part.subtype === "html"
        ? htmlLines(text, COLLECTED_LENGTH, skipQuotes)
        : readableText(part, truncate(text, MAX_PLAIN_LENGTH));
    const found = skipQuotes ? ownLines(splitLines(lines)).join(" ") : oneLine(lines);
    const more = oneLine(truncate(found, COLLECTED_LENGTH * 2).replace(RULE, " "));
    words = words && more ? `${words} ${more}` : words || more;
  }
  return storable(truncate(words, SUMMARY_LIMITS.preview)).trimEnd();
}

/** The first lines that are neither quoted, nor an attribution, nor a signature. */
function ownLines(written: readonly string[]): string[] {
  const lines = parseQuoteMarks(written);
  const own: string[] = [];
  let length = 0;
  let followsOwn = false;
  let isAfterSignature = false;
  for (let index = 0; index < lines.length && length < COLLECTED_LENGTH; index++) {
    const { depth = 0, text = "" } = lines[index] ?? {};
    if (depth > 0 || INDENTED_QUOTE.test(text)) {
      if (followsOwn) own.length -= attributionLength(own);
      followsOwn = false;
      isAfterSignature = false;
      continue;
    }
    const line = text.trim();
    if (line === "") continue;
    const rest = (): string[] => written.slice(index, index + MAX_SIGNATURE_LINES + 1);
    const startsForward = announcesForward(line);
    if (startsForward || startsOriginalMessage(line) || (isFromField(line) && startsHeaderBlock(rest()))) {
      if (own.length > 0 && !startsForward) break;
      // Skip the header lines of the forwarded or repeated message, so that the preview starts at its text.
      while (written[index + 1] === "") index++;
      while (isField(written[index + 1] ?? "")) index++;
      continue;
    }
    if (own.length > 0 && isSignatureSeparator(line)) {
      // If only a greeting came before the dashes, what follows is the message itself, unless it reads like a
      // signature.
      isAfterSignature ||=
        length > GREETING_LENGTH || signatureLength([text.trimStart(), ...unquoted(rest().slice(1))]) > 0;
      length += line.length;
      continue;
    }
    // What follows a signature is mostly a list's or a company's footer.
    isAfterSignature &&= !isPostscript(line);
    if (isAfterSignature) continue;
    own.push(line);
    length += line.length + 1;
    followsOwn = true;
  }
  return own;
}

/** Returns the lines before the first quoted line and its attribution. */
function unquoted(lines: readonly string[]): readonly string[] {
  const end = lines.findIndex((line) => line.startsWith(">"));
  return end < 0 ? lines : lines.slice(0, end - attributionLength(lines.slice(0, end)));
}
