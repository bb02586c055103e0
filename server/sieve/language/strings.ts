import { cited, SieveError } from "./limits.ts";

const ENCODED = /\$\{(hex|unicode):([\da-f \t\r\n]+)\}/gi;
const ADDRESS = /^(?:[^\s\p{C}<>()[\]",;:@\\]+|"[^\p{C}<>"\\]+")@[^\s\p{C}<>()[\]",;:@\\]+$/u;
const MAX_ADDRESS = 254;

/** RFC 5228 §2.4.2.4. What is not well formed stays as it is. */
export function decodeCharacters(text: string): string {
  if (!text.includes("${")) return text;
  // In octets, because one character may be spread over several sequences.
  const octets = toOctets(text).replace(ENCODED, (whole, kind: string, digits: string) => {
    const numbers = digits.match(/[\da-f]+/gi) ?? [];
    const isHex = kind.toLowerCase() === "hex";
    if (numbers.length === 0 || (isHex && numbers.some((number) => number.length > 2))) return whole;
    const codes = numbers.map((number) => Number.parseInt(number, 16));
    if (codes.some((code) => code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))) {
      throw new SieveError(`${cited(whole)} is not a Unicode character`);
    }
    return codes.map((code) => (isHex ? String.fromCharCode(code) : toOctets(String.fromCodePoint(code)))).join("");
  });
  return Buffer.from(octets, "latin1").toString();
}

/** RFC 5228 §2.4.2.3: an address, alone or in angle brackets after a name. */
export function outboundAddress(text: string): { name: string; address: string } {
  const written = text.trim();
  const open = written.endsWith(">") ? written.lastIndexOf("<") : -1;
  const address = open === -1 ? written : written.slice(open + 1, -1);
  if (address.length > MAX_ADDRESS || !ADDRESS.test(address)) {
    throw new SieveError(`${cited(text)} is not an email address`);
  }
  const name = written.slice(0, Math.max(open, 0)).trim();
  return { name: name.replace(/^"(.*)"$/, "$1"), address };
}

/** A string literal whose value is `text`, in a script that requires neither variables nor encoded-character. */
export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

export function quoteWildcards(text: string): string {
  return text.replace(/[*?\\]/g, "\\$&");
}

function toOctets(text: string): string {
  return Buffer.from(text).toString("latin1");
}
