import { isAsciiText, storable } from "./unicode.ts";

/** Normalising sorts each run of combining marks in quadratic time, so absurd runs are broken up with a joiner. */
const LONG_RUN_OF_MARKS = /[\p{M}\uff9e\uff9f]{30}/gu;
const NOT_ASCII_RUN = /[\u0080-\uffff]+/g;

/**
 * Folds text for searching: applies compatibility decomposition (NFKD) and case folding. Both stored text and search
 * strings are folded before they are compared.
 *
 * Each character is folded regardless of its neighbours, so a substring still matches after folding. For that reason
 * nothing is recomposed, and the final sigma that `toLowerCase` chooses by context is turned back into "σ".
 */
export function fold(text: string): string {
  if (isAsciiText(text)) return storable(text).toLowerCase();
  const clean = storable(text);
  const isMostlyAscii = (Buffer.byteLength(clean) - clean.length) * 32 < clean.length;
  return isMostlyAscii ? clean.replace(NOT_ASCII_RUN, foldUnicode).toLowerCase() : foldUnicode(clean);
}

function foldUnicode(text: string): string {
  const decomposed = text.replace(LONG_RUN_OF_MARKS, "$&\u034f").normalize("NFKD");
  return decomposed.toUpperCase().toLowerCase().replaceAll("ς", "σ").replaceAll("ß", "ss");
}
