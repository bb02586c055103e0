import { ZxcvbnFactory } from "@zxcvbn-ts/core";
import { adjacencyGraphs, dictionary } from "@zxcvbn-ts/language-common";

const MIN_LENGTH = 8;
/** The lowest acceptable score on zxcvbn's scale from 0 to 4. It stands for 10^8 guesses or more. */
const MIN_SCORE = 3;
/** zxcvbn's time grows steeply with the length and with the number of ways to read "1" or "$" as a letter. */
const JUDGED_LENGTH = 32;
const JUDGED_SUBSTITUTIONS = 8;
const MAX_KNOWN_WORDS = 40;
/**
 * Words that people often choose when a password has to change. zxcvbn's list of leaked passwords rates them too
 * highly.
 */
const OBVIOUS_WORDS = "postern mail email webmail password welcome changeme spring summer autumn winter".split(" ");
const SEPARATORS = /[^\p{L}\p{N}]+/u;
const ADVICE = "Try a few unrelated words, or let a password manager make one.";

const zxcvbn = new ZxcvbnFactory({
  dictionary,
  graphs: adjacencyGraphs,
  maxLength: JUDGED_LENGTH,
  l33tMaxSubstitutions: JUDGED_SUBSTITUTIONS,
});

/** Why a password is easy to guess, or null. There are no rules about digits or capitals (NIST SP 800-63B §5.1.1.2). */
export function weaknessOf(password: string, about: readonly string[]): string | null {
  // Logging in treats "ｐａｓｓ" as "pass", so it is no stronger.
  const prepared = password
    .slice(0, 8 * JUDGED_LENGTH)
    .normalize("NFKC")
    .replace(/\p{Default_Ignorable_Code_Point}/gu, "");
  if ([...prepared].length < MIN_LENGTH) return `That password has fewer than ${MIN_LENGTH} characters. ${ADVICE}`;
  const known = about
    .map((text) => text.slice(0, 254).normalize("NFKC"))
    .flatMap((text) => [text, ...text.split(SEPARATORS)])
    .filter(Boolean)
    .slice(0, MAX_KNOWN_WORDS);
  // zxcvbn credits each further word and separator, so "Pat Vale 1" passes for Pat Vale unless the names are taken out.
  const isEasy = [...new Set([prepared, withoutNames(prepared, known)])].some(
    (text) => zxcvbn.check(text, [...known, ...OBVIOUS_WORDS]).score < MIN_SCORE,
  );
  return isEasy ? `That password is too easy to guess. ${ADVICE}` : null;
}

/** Removes each known word that is not part of a longer word, together with the separators beside it. */
function withoutNames(password: string, known: readonly string[]): string {
  const names = known.filter((word) => word.length > 1 && !SEPARATORS.test(word));
  if (names.length === 0) return password;
  const gap = "[^\\p{L}\\p{N}]*";
  return password.replace(new RegExp(`${gap}(?<!\\p{L})(?:${names.join("|")})(?!\\p{L})${gap}`, "giu"), "");
}
