/** Splits a typed list of addresses at white space, commas and semicolons. */
export function splitAddresses(text: string): string[] {
  return text.split(/[\s,;]+/).filter((address) => address !== "");
}
