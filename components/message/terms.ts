export interface Piece {
  text: string;
  /** The piece's offset in the whole text. */
  start: number;
  isMatch: boolean;
}

/**
 * Returns a pattern that matches the terms as search does: ignoring letter case, and treating all runs of white space
 * alike. Returns null if there are no terms.
 */
export function termsPattern(terms: readonly string[]): RegExp | null {
  const patterns = terms
    .map((term) => term.trim())
    .filter((term) => term !== "")
    .sort((a, b) => b.length - a.length)
    .map((term) => term.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/\s+/g, "\\s+"));
  return patterns.length > 0 ? new RegExp(patterns.join("|"), "giu") : null;
}

/** Splits the text into the pieces that match and the pieces between them. */
export function splitByTerms(text: string, terms: RegExp | null): Piece[] {
  const pieces: Piece[] = [];
  let start = 0;
  for (const { 0: match, index } of terms ? text.matchAll(terms) : []) {
    if (index > start) pieces.push({ text: text.slice(start, index), start, isMatch: false });
    pieces.push({ text: match, start: index, isMatch: true });
    start = index + match.length;
  }
  if (start < text.length) pieces.push({ text: text.slice(start), start, isMatch: false });
  return pieces;
}
