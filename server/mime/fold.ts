import { isAsciiText, storable } from "./unicode.ts";

/**
 * The form in which stored text and search strings are compared: compatibility-decomposed and case-folded.
 * Each character folds without regard to its neighbours, so the fold of a substring is a substring of the fold. That is
 * why nothing is recomposed, and why the final sigma that `toLowerCase` picks by context is undone.
 */
export function fold(text: string): string {
  if (isAsciiText(text)) return storable(text).toLowerCase();
  return storable(text).normalize("NFKD").toUpperCase().toLowerCase().replaceAll("ς", "σ").replaceAll("ß", "ss");
}
