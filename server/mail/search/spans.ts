import { fold } from "../../mime/text/fold.ts";
import { characterStart, isAsciiText, truncate } from "../../mime/text/unicode.ts";
import type { Span } from "../types.ts";

const EXCERPT_LENGTH = 200;
/** How many characters to show before a match. It is short because a row cuts its preview off at the list's width. */
const LEAD_IN = 20;

/** Where the terms are in a line of text, compared as the store's search compares them. */
export function findSpans(text: string, terms: readonly string[]): Span[] {
  const folded = fold(text);
  const found: Span[] = [];
  for (const term of terms.map(fold).filter((candidate) => candidate !== "")) {
    for (let at = folded.indexOf(term); at >= 0; at = folded.indexOf(term, at + term.length)) {
      found.push([at, at + term.length]);
    }
  }
  return merged(found.length === 0 || isAsciiText(text) ? found : unfolded(text, found));
}

/** A stretch of the text that starts just before the first term, or null if it has none. */
export function excerpt(text: string, terms: readonly string[]): string | null {
  const match = findSpans(text, terms)[0]?.[0];
  if (match === undefined) return null;
  if (match <= LEAD_IN) return truncate(text, EXCERPT_LENGTH);
  const earliest = characterStart(text, match - LEAD_IN);
  const wordStart = earliest + text.slice(earliest, match).indexOf(" ") + 1;
  return `…${truncate(text.slice(wordStart), EXCERPT_LENGTH)}`;
}

/**
 * Maps spans in the folded text back to the original. Folding changes lengths ("ß" becomes "ss"), so each folded
 * position is traced to its character, together with any combining marks.
 */
function unfolded(text: string, spans: readonly Span[]): Span[] {
  const origins: Span[] = [];
  for (const { 0: character, index } of text.matchAll(/.\p{M}*/gsu)) {
    const origin: Span = [index, index + character.length];
    for (let left = fold(character).length; left > 0; left--) origins.push(origin);
  }
  return spans.flatMap(([start, end]): Span[] => {
    const [first, last] = [origins[start], origins[end - 1]];
    return first && last ? [[first[0], last[1]]] : [];
  });
}

function merged(spans: Span[]): Span[] {
  const result: Span[] = [];
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else result.push([start, end]);
  }
  return result;
}
