import { Flag } from "../../store/types.ts";
import type { FlagsAndKeywords } from "../import/found.ts";
import { asKeyword, flagsOfLetters, lettersOfFlags } from "./head.ts";

const LETTERS = { D: Flag.draft, F: Flag.flagged, R: Flag.answered, S: Flag.seen, T: Flag.deleted };
/**
 * Matches the ":2,FLAGS" suffix of a file name. The colon is ";" or "!" on Windows, "_" once a tool has made the name
 * safe, and U+F022 or U+F03A over SMB.
 */
const INFO = /[:;!_\uf022\uf03a]2,([A-Za-z]*)(?:\.eml)?$/;
const OWN = /^(-?\d+)\.M(\d{1,3})000Q\d+\.postern-(text|exact)(?:,|$)/;
const A = "a".charCodeAt(0);

export const KEYWORD_LETTERS = 26;
export const KEYWORDS_FILE = "dovecot-keywords";
export const ORDER_FILE = "dovecot-uidlist";
/** For each message with a keyword that got no letter, a line with its name and those keywords. */
export const MORE_KEYWORDS_FILE = "postern-keywords";

export interface MaildirName {
  /** The part that stays when flags change. */
  base: string;
  /** The letters that stand for flags and keywords, or null if the name has no ":2," suffix. */
  letters: string | null;
  receivedAt: number | undefined;
  /** For a file of Postern's own export, whether its line ends were converted. */
  own: "text" | "exact" | null;
}

export function parseMaildirName(name: string): MaildirName {
  const info = INFO.exec(name);
  const base = name.slice(0, info?.index);
  const letters = info?.[1] ?? null;
  const [, seconds, milliseconds, own] = OWN.exec(base) ?? [];
  if (own)
    return { base, letters, receivedAt: Number(seconds) * 1000 + Number(milliseconds), own: own as "text" | "exact" };
  const time = /^\d{9,10}(?=[._])/.exec(base)?.[0];
  return { base, letters, receivedAt: time === undefined ? undefined : Number(time) * 1000, own: null };
}

/** The size of the message as its name states it, before any compression. */
export function statedSize(name: string): number | undefined {
  const size = /,S=(\d{1,12})/.exec(name)?.[1];
  return size === undefined ? undefined : Number(size);
}

export function maildirBase(uid: number, receivedAt: number, exact: boolean): string {
  const seconds = Math.floor(receivedAt / 1000);
  return `${seconds}.M${receivedAt - seconds * 1000}000Q${uid}.postern-${exact ? "exact" : "text"}`;
}

export function stateOfLetters(letters: string, names: readonly (string | undefined)[]): FlagsAndKeywords {
  const keywords = [...letters].flatMap((letter) => names[letter.charCodeAt(0) - A] ?? []);
  return {
    flags: flagsOfLetters(letters, LETTERS),
    keywords: letters.includes("P") ? [...keywords, "$Forwarded"] : keywords,
  };
}

export function lettersOfState({ flags, keywords }: FlagsAndKeywords, names: readonly string[]): string {
  const lower = names.map((name, at) => (keywords.includes(name) ? String.fromCharCode(A + at) : ""));
  return lettersOfFlags(flags, LETTERS) + lower.join("");
}

export function parseKeywordsFile(text: string): (string | undefined)[] {
  const names: (string | undefined)[] = [];
  for (const [, number, name = ""] of text.matchAll(/^(\d\d?) +(\S.*)$/gm)) names[Number(number)] = asKeyword(name);
  return names;
}

/** The UID of each name, from version 1 or 3 of Dovecot's list. */
export function parseOrderFile(text: string): Map<string, number> {
  const uids = new Map<string, number>();
  for (const [, uid, rest = ""] of text.slice(text.indexOf("\n") + 1).matchAll(/^(\d+) (.+)$/gm)) {
    const colon = ` ${rest}`.indexOf(" :");
    uids.set(parseMaildirName(rest.slice(colon + 1)).base, Number(uid));
  }
  return uids;
}
