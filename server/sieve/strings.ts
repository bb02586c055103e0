import { quoteForError, SieveError } from "./limits.ts";

const ENCODED = /\$\{(hex|unicode):([\da-f \t\r\n]+)\}/gi;

/** Decodes the `${hex:...}` and `${unicode:...}` sequences of RFC 5228 §2.4.2.4. A malformed one stays as it is. */
export function decodeCharacters(text: string): string {
  if (!text.includes("${")) return text;
  // This works on octets, because one UTF-8 character may be spread over several sequences.
  const octets = toOctets(text).replace(ENCODED, (whole, kind: string, digits: string) => {
    const numbers = digits.match(/[\da-f]+/gi) ?? [];
    const isHex = kind.toLowerCase() === "hex";
    if (numbers.length === 0 || (isHex && numbers.some((number) => number.length > 2))) return whole;
    const codes = numbers.map((number) => Number.parseInt(number, 16));
    if (codes.some((code) => code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))) {
      throw new SieveError(`${quoteForError(whole)} is not a Unicode character`);
    }
    return codes.map((code) => (isHex ? String.fromCharCode(code) : toOctets(String.fromCodePoint(code)))).join("");
  });
  return Buffer.from(octets, "latin1").toString();
}

/** Whether ManageSieve allows this as a script's name (RFC 5804 §1.6). */
export function isScriptName(name: string): boolean {
  return /^[^\p{Cc}\p{Cs}\u2028\u2029]{1,128}$/u.test(name);
}

/** A string literal whose value is `text`, in a script that requires neither variables nor encoded-character. */
export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

export function quoteWildcards(text: string): string {
  return text.replace(/[*?\\]/g, "\\$&");
}

export function toOctets(text: string): string {
  return Buffer.from(text).toString("latin1");
}
