import type { Kind } from "./model.ts";

/** Bit flags for the states of an email that can show whether the user thinks it junk. */
export const Sign = { inJunk: 1, junk: 2, good: 4, deletedFromJunk: 8 } as const;

/** The junk keywords of RFC 5788, and those that Thunderbird and Apple Mail use. */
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

/** Returns a deleted email's signs. They are kept, so that restoring the email does not look like new feedback. */
export function signsOnceDeleted(signs: number): number {
  return signs & Sign.inJunk ? (signs & ~Sign.inJunk) | Sign.deletedFromJunk : signs;
}

/**
 * Returns the class that an email trains as after its signs have changed, or null for neither. It goes by what changed
 * and not by the final state, because most clients leave an old keyword behind when they move a message. `isKept` says
 * that the email is in some mailbox other than Junk and Trash.
 */
export function kindAfter(before: { signs: number; kind: Kind | null }, signs: number, isKept: boolean): Kind | null {
  const gained = signs & ~before.signs;
  const lost = before.signs & ~signs;
  if (gained & Sign.inJunk && !(before.signs & Sign.deletedFromJunk)) return "junk";
  if (lost & Sign.inJunk && isKept) return "good";
  if (gained & Sign.good) return "good";
  if (gained & Sign.junk) return "junk";
  // Deleting a message does not undo its training.
  if (!isKept && !(signs & Sign.inJunk)) return before.kind;
  if (lost & Sign.good && before.kind === "good") return signs & (Sign.junk | Sign.inJunk) ? "junk" : null;
  if (lost & Sign.junk && before.kind === "junk" && !(signs & Sign.inJunk)) return signs & Sign.good ? "good" : null;
  return before.kind;
}
