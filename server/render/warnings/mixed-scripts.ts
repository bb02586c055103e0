export interface MixedWord {
  word: string;
  scripts: string[];
}

/** Scripts with letters that look like each other's. A word that mixes two of them is treated as a spoof. */
const LOOKALIKE_SCRIPTS = [
  "Latin",
  "Cyrillic",
  "Greek",
  "Armenian",
  "Cherokee",
  "Coptic",
  "Lisu",
  "Canadian_Aboriginal",
];

/**
 * Scripts that attach prefixes and suffixes to foreign names. They count as a spoof only in the middle of a Latin word.
 */
const AFFIXING_SCRIPTS = "Hebrew Arabic Georgian Devanagari Bengali Tamil Telugu Kannada Malayalam Ethiopic".split(" ");

/** Scripts that are written without spaces and often embed Latin words (UTS #39 §5.2). Their characters end a word. */
const UNSPACED = "Han Hiragana Katakana Hangul Bopomofo Thai Lao Khmer Myanmar Tibetan"
  .split(" ")
  .map((script) => `\\p{scx=${script}}`)
  .join("");

/** Invisible characters and digits count as part of a word, or they could be used to cut it in two. */
const WORD = new RegExp(`(?:(?![${UNSPACED}])[\\p{L}\\p{M}\\p{Cf}\\d]){2,100}`, "gu");

/** Greek letters that look like no Latin one, as units and formulas use them: μm, kΩ, ΔT. */
const GREEK_SYMBOL = /[βδζθλμξπσφψΓΔΘΛΞΠΣΦΨΩ\u2126]|(?<=^[A-Z\d]{2,})[αγεκ]$/gu;

const LOOKALIKES = LOOKALIKE_SCRIPTS.map((name) => ({ name, letter: new RegExp(`\\p{sc=${name}}`, "u") }));
const INTRUDERS = AFFIXING_SCRIPTS.map((name) => ({
  name,
  letter: new RegExp(`\\p{sc=Latin}\\p{sc=${name}}{1,2}\\p{sc=Latin}`, "u"),
}));

const BEYOND_LATIN = /[\u0370-\u1dff\u1f00-\u1fff\u2c80-\u2dff\ua4d0-\uabbf]/;

function scriptsOf(word: string): string[] {
  const letters = word.replace(GREEK_SYMBOL, "");
  return [...LOOKALIKES, ...INTRUDERS]
    .filter(({ letter }) => letter.test(letters))
    .map(({ name }) => name.replace("_", " "));
}

/** The first few distinct words that mix alphabets, such as "pаypal" with a Cyrillic "а". */
export function findMixedWords(text: string, limit: number): MixedWord[] {
  if (!BEYOND_LATIN.test(text)) return [];
  const found = new Map<string, MixedWord>();
  for (const [written] of text.matchAll(WORD)) {
    if (!BEYOND_LATIN.test(written)) continue;
    const word = written.replace(/\p{Cf}/gu, "");
    const scripts = scriptsOf(word);
    if (scripts.length > 1) found.set(word, { word, scripts });
    if (found.size === limit) break;
  }
  return [...found.values()];
}
