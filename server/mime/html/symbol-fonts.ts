import { codePoint } from "dingbat-to-unicode";
import { type Declaration, readDeclarations } from "./style-rules.ts";

// Outlook writes a smiley as a "J" in Wingdings, and a bullet as a "§". Without the font those are just letters, so
// they are replaced by the Unicode characters that the font draws.

/** A font name that matches `SYMBOL_FONTS`, in lower case. */
export type SymbolFont = string;

export const FONT_PROPERTY = /^font(-family)?$/;

const SYMBOL_FONTS = /^(?:wingdings(?: [23])?|webdings|symbol)$/;
const MENTION = /wingdings|webdings|(?<!ui )symbol/i;
/** In the `font` shorthand, the families follow the size and the line height. */
const UP_TO_FAMILIES = /^.{0,100}?(?:\d(?:p[tx]|r?em|%)|small|medium|large)(?: ?\/ ?\S+)? /i;

/** What the octets 0x80 to 0x9F became when the text was decoded as Windows-1252. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
/** Windows also reaches a symbol font's characters at U+F020 to U+F0FF. */
const PRIVATE_USE = 0xf000;

/** Maps characters that few devices have a font for to common characters of the same shape. */
const COMMON_SHAPES = new Map(
  [
    ["🡨🡪🡩🡫🡬🡭🡯🡮🡸🡺🡹🡻🡼🡽🡿🡾🡐🡒🡑🡓🡠🡢🡡🡣🡰🡲🡱🡳🢀🢂🢁🢃⭠⭢⭡⭣⮘⮚⮞⮊🞂🞀", "←→↑↓↖↗↙↘←➔↑↓↖↗↙↘←→↑↓←→↑↓←→↑↓←→↑↓←→↑↓◄➢➤➲▸◂"],
    ["🗶🗷🗹🗴🗸🗵🞏🞐🞎🞟🔾🕿🕾🖀🖁🖂🖃🖉🖎🕱🌢⚫⬩", "✗☒☑✗✓☒□□◻◆❍☎☏☎📱✉✉✏✍☠💧●◆"],
  ].flatMap(([rare = "", common = ""]) => [...rare].map((character, index) => [character, [...common][index]])),
);

/** The private-use characters of Word's bullets, smileys, arrows and ticks. Their font is known even if none is set. */
const LOOSE_SYMBOL =
  /[\uf0b7\uf04a-\uf04c\uf06c\uf06e\uf076\uf0a7\uf0a8\uf0d8\uf0df\uf0e0\uf0e7\uf0e8\uf0f0\uf0fb-\uf0fe]/g;

/**
 * Matches ordinary words. These are left alone, because someone who types on after a smiley may still be in its font.
 */
const WORDS = /[A-Za-z][a-z]{2,}[ ,]{1,2}[a-z]{2}/;

/** A quick test that lets most mail skip font tracking. */
export function mayUseSymbolFont(html: string): boolean {
  return MENTION.test(html);
}

/**
 * Returns the symbol font that a family list selects, null for an ordinary font, or undefined if the font is inherited.
 */
function fontIn(families: string): SymbolFont | null | undefined {
  const [first = ""] = families.slice(0, 200).split(/[,!]/, 1);
  const name = first.replace(/["']/g, "").trim().toLowerCase();
  if (name === "" || name === "inherit") return undefined;
  const spaced = name.replace(/ ?([23])$/, " $1");
  return SYMBOL_FONTS.test(spaced) ? spaced : null;
}

export function declaredFont({ property, value }: Declaration): SymbolFont | null | undefined {
  return fontIn(property === "font" ? value.replace(/\s+/g, " ").replace(UP_TO_FAMILIES, "") : value);
}

/**
 * Returns the font that an element sets through `face`, style sheet rules or `style`. The result is as for `fontIn`.
 */
export function ownFont(face: string, fromRules: readonly Declaration[], style: string): SymbolFont | null | undefined {
  const last = [...fromRules, ...readDeclarations(style, FONT_PROPERTY)].at(-1);
  return last ? declaredFont(last) : fontIn(face);
}

function drawn(font: SymbolFont, character: string): string {
  const code = character.charCodeAt(0);
  const high = WINDOWS_1252.indexOf(character);
  const octet = high >= 0 ? 0x80 + high : code > PRIVATE_USE ? code - PRIVATE_USE : code;
  const exact = codePoint(font, octet)?.string ?? character;
  return COMMON_SHAPES.get(exact) ?? exact;
}

/**
 * Replaces text with the characters that `font` draws for it. With no font, only `LOOSE_SYMBOL` characters are
 * replaced.
 */
export function withSymbols(text: string, font: SymbolFont | null): string {
  if (font === null || WORDS.test(text)) {
    return text.replace(LOOSE_SYMBOL, (character) => drawn(character === "\uf0b7" ? "symbol" : "wingdings", character));
  }
  // Keep a real bullet character, although the font would draw its octet as a different shape.
  return text.replace(/[^\s•]/g, (character) => drawn(font, character));
}
