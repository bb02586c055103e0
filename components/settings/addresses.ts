/** Addresses as people type them: on lines of their own, or between commas. */
export function splitAddresses(text: string): string[] {
  return text.split(/[\s,;]+/).filter((address) => address !== "");
}
