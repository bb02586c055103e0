import type { Kind } from "./model.ts";

/** What can show that the user has judged an email, as bits. */
export const Sign = { inJunk: 1, junk: 2, good: 4, deletedFromJunk: 8 } as const;

/** RFC 5788's two, and the spellings of Thunderbird and Apple Mail. */
export const KEYWORDS: ReadonlyMap<string, number> = new Map([
  ["$junk", Sign.junk],
  ["junk", Sign.junk],
  ["$notjunk", Sign.good],
  ["notjunk", Sign.good],
  ["nonjunk", Sign.good],
]);

export function keywordSigns(keywords: readonly string[]): number {
  return keywords.reduce((signs, keyword) => signs | (KEYWORDS.get(keyword.toLowerCase()) ?? 0), 0);
}

/** A deleted email keeps its signs, so that bringing it back does not look like a new judgement by the user. */
export function signsOnceDeleted(signs: number): number {
  return signs & Sign.inJunk ? (signs & ~Sign.inJunk) | Sign.deletedFromJunk : signs;
}

/**
 * What an email teaches now. The change counts and not the state, because most clients leave an old keyword behind when
 * they move a message. `isKept` says that it is in some mailbox other than Junk and Trash.
 */
export function kindAfter(before: { signs: number; kind: Kind | null }, signs: number, isKept: boolean): Kind | null {
  const gained = signs & ~before.signs;
  const lost = before.signs & ~signs;
  if (gained & Sign.inJunk && !(before.signs & Sign.deletedFromJunk)) return "junk";
  if (lost & Sign.inJunk && isKept) return "good";
  if (gained & Sign.good) return "good";
  if (gained & Sign.junk) return "junk";
  // Deleting a message takes nothing back.
  if (!isKept && !(signs & Sign.inJunk)) return before.kind;
  if (lost & Sign.good && before.kind === "good") return signs & (Sign.junk | Sign.inJunk) ? "junk" : null;
  if (lost & Sign.junk && before.kind === "junk" && !(signs & Sign.inJunk)) return signs & Sign.good ? "good" : null;
  return before.kind;
}
