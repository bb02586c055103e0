/** What a segment of the URL names. One that is badly encoded names nothing. */
export function nameIn(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return "";
  }
}
