import { isKnownCharset } from "../../mime/encoding/charset.ts";
import { ENCODED_WORD } from "../../mime/encoding/encoded-words.ts";
import { decodeHeader } from "../../mime/header/fields.ts";
import type { Octets } from "../../mime/types.ts";

/** The longest encoded word, in characters (RFC 2047 §2). */
const MAX_WORD = 75;

/**
 * Whether a value has encoded words that we can read, but that break RFC 2047: too long, with a space inside, joined
 * to other text, or with a character split between two of them.
 */
export function hasBrokenWords(value: Octets): boolean {
  if (!value.includes("=?")) return false;
  const matches = [...value.matchAll(ENCODED_WORD)];
  if (!matches.every(([, charset = ""]) => isKnownCharset(charset))) return false;
  const isMisplaced = ({ 0: word, index }: RegExpExecArray): boolean =>
    /[^ \t(,:]/.test(value.charAt(index - 1)) || /[^ \t)]/.test(value.charAt(index + word.length));
  const words = matches.map(([word]) => word);
  return (
    matches.some(isMisplaced) ||
    words.some((word) => word.length > MAX_WORD || /[ \t]/.test(word)) ||
    words.map((word) => decodeHeader(word)).join("") !== decodeHeader(words.join(" "))
  );
}
