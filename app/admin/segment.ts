/** Decodes a URL segment. A badly encoded one becomes the empty string, which matches nothing. */
export function nameIn(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return "";
  }
}
