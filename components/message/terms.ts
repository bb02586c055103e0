export interface Piece {
  text: string;
  /** Where it starts in the whole text. */
  start: number;
  isMatch: boolean;
}

/** Matches as the search does: in any letter case, with any run of white space standing for any other. */
export function termsPattern(terms: readonly string[]): RegExp | null {
  const patterns = terms
    .map((term) => term.trim())
    .filter((term) => term !== "")
    .sort((a, b) => b.length - a.length)
    .map((term) => term.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/\s+/g, "\\s+"));
  return patterns.length > 0 ? new RegExp(patterns.join("|"), "giu") : null;
}

/** Cuts the text into what matches and what lies between. */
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
