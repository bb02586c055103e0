/** Writes header fields in ASCII. */
import { buildHeaderValue, encodeWord, encodeWords, foldLines, quoteString } from "nodemailer/lib/mime-funcs";
import { isAsciiText } from "../text/unicode.ts";
import type { Address, Octets } from "../types.ts";

/** RFC 5322 §2.1.1, in octets and without the CRLF. */
export const MAX_LINE = 998;
/** The longest encoded word that still fits after "Subject: " on a line of 76 characters (RFC 2047 §2). */
const WORD_LENGTH = 66;
const ATOMS = /^[\w!#$%&'*+\-/=?^`{|}~ ]+$/;
/**
 * Text that would not survive unencoded: anything like an encoded word, control characters, and words too long to fold.
 */
const NEEDS_ENCODING = /=\?|[^\P{Cc}\t]|(?<!\S)\S{900}/u;

/** Unstructured text, such as a subject, with RFC 2047's encoded words where it needs them. */
export function encodeText(text: string): string {
  if (NEEDS_ENCODING.test(text)) return encodeWord(text, encodingFor(text), WORD_LENGTH);
  return isAsciiText(text) ? text : encodeWords(text, encodingFor(text), WORD_LENGTH);
}

/** A display name. An encoded word is never put in quotes (RFC 2047 §5). */
export function formatPhrase(name: string): string {
  if (!isAsciiText(name) || NEEDS_ENCODING.test(name)) return encodeWord(name, encodingFor(name), WORD_LENGTH);
  return ATOMS.test(name) ? name : quoteString(name);
}

/** Formats `Name <address>`. The name is quoted or encoded as needed, but the address is written as it is given. */
export function formatMailbox({ name, address }: Address): string {
  return name === "" ? address : `${formatPhrase(name)} <${address}>`;
}

/** The value of Content-Type or Content-Disposition, with RFC 2231's form for long or non-ASCII parameters. */
export function formatParameters(value: string, parameters: Record<string, string>): string {
  return buildHeaderValue({ value, params: parameters });
}

/** A whole field with its CRLF, folded at white space. A word that is too long for any line is left whole. */
export function foldField(name: string, value: Octets): Octets {
  // A line of white space alone could be taken for the end of the header.
  return `${foldLines(`${name}: ${value}`).replace(/\r\n[ \t]+(?=\r\n|$)/g, "")}\r\n`;
}

export function hasLongLine(text: Octets): boolean {
  return text.length > MAX_LINE && text.split("\r\n").some((line) => line.length > MAX_LINE);
}

/** Q keeps mostly Latin text legible, and B is shorter for the rest. */
function encodingFor(text: string): "Q" | "B" {
  return Buffer.byteLength(text) < text.length * 1.25 ? "Q" : "B";
}
