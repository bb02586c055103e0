import { isAttribution } from "./phrases.ts";

// Recognises signatures. People write below their signature and inside it, and also use "--" to separate two thoughts.
// So a separator or a class name only shows where a signature may be, and the lines must also read like one.

/** More lines than this are not a signature. */
export const MAX_SIGNATURE_LINES = 30;
const MAX_LINE_LENGTH = 1000;

const POSTSCRIPT = /^[(*_]?(?:(?:p\.? ?){1,3}s\b|p\.? ?d[.:]|n\.? ?b[.:]|btw\b|edit:|update:|з\.?ы\b|追伸|附言)/i;
/** Sentences that companies, lists and apps add to every message, and mottoes in quotation marks. */
const BOILERPLATE =
  /intended (?:solely|only|recipient)|received this .{0,30}in error|registered (?:in|office)|before printing|unsubscribe|\(un\)subscri|(?:^| {3})["“]|^(?:sent (?:from|with|using)|get outlook for) /i;
const CONTACT_DETAILS = /\d{3}|\d\d[ .-]\d\d|\S@\S|https?:|www\./i;
const LIST_ITEM = /^(?:[-*•]|\d{1,2}[.)]) /;

/** Whether a line is "-- " (RFC 3676 §4.3). The space is optional here, because many programs strip it. */
export function isSignatureSeparator(line: string): boolean {
  return /^--[ \u00a0]?$/.test(line);
}

export function isPostscript(line: string): boolean {
  return POSTSCRIPT.test(line.trim());
}

/**
 * Whether a line reads as a sentence. Names, titles and addresses do not: they are mostly capitalised, with no full
 * stop.
 */
function isSentence(line: string): boolean {
  const text = line.trim();
  if (text.length > MAX_LINE_LENGTH || LIST_ITEM.test(text) || isPostscript(text) || isAttribution(text)) return true;
  if (/[?!。？！]$/.test(text) && !/https?:\S+$/.test(text)) return true;
  const words = text.split(/\s+/).filter((word) => /^[\p{L}'’]+[,.;:]?$/u.test(word));
  const uncapitalised = words.filter((word) => !/^\p{Lu}/u.test(word)).length;
  if (text.endsWith(".") && uncapitalised >= 1 && !/\b(?:Inc|Ltd|Co|Corp|Jr|Sr|e\.V|S\.A)\.$/.test(text)) return true;
  return uncapitalised >= 3 && uncapitalised * 2 > words.length && !/ [|·•] /.test(text);
}

/** Whether the lines could be a signature: they have no postscript, and no sentence other than boilerplate. */
export function readsLikeSignature(lines: readonly string[]): boolean {
  if (lines.length > MAX_SIGNATURE_LINES) return false;
  return !lines.some((line) => isPostscript(line) || (!BOILERPLATE.test(line.trim()) && isSentence(line)));
}

export function hasContactDetails(lines: readonly string[]): boolean {
  return lines.some((line) => CONTACT_DETAILS.test(line));
}

/**
 * Returns how many lines, including the separator on the first line, form a signature, or 0 if none do. A signature is
 * the first paragraph after the separator, and any following paragraphs that have contact details.
 */
export function signatureLength([separator = "", ...rest]: readonly string[]): number {
  if (!isSignatureSeparator(separator)) return 0;
  const postscript = rest.findIndex(isPostscript);
  const lines = [...rest.slice(0, postscript < 0 ? MAX_SIGNATURE_LINES : postscript), ""];
  let length = 0;
  let paragraph: string[] = [];
  for (const [index, line] of lines.entries()) {
    if (line.trim() !== "") paragraph.push(line);
    else if (paragraph.length > 0) {
      const startsWithName = /^\p{Lu}[\p{L}.'’-]*(?: \p{Lu}[\p{L}.'’-]*){0,3}$/u.test(paragraph[0]?.trim() ?? "");
      const isExpected = length === 0 && (separator !== "--" || startsWithName);
      if (!readsLikeSignature(paragraph) || !(isExpected || hasContactDetails(paragraph))) break;
      length = index + 1;
      paragraph = [];
    }
  }
  return length;
}
