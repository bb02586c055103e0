import type { JunkClass } from "./model.ts";

/** Bit flags for the states of an email that can show whether the user thinks it junk. */
export const FeedbackSign = { inJunk: 1, junk: 2, good: 4, deletedFromJunk: 8 } as const;

/** The junk keywords of RFC 5788, and those that Thunderbird and Apple Mail use. */
export const KEYWORDS: ReadonlyMap<string, number> = new Map([
  ["$junk", FeedbackSign.junk],
  ["junk", FeedbackSign.junk],
  ["$notjunk", FeedbackSign.good],
  ["notjunk", FeedbackSign.good],
  ["nonjunk", FeedbackSign.good],
]);

export function keywordSigns(keywords: readonly string[]): number {
  return keywords.reduce((signs, keyword) => signs | (KEYWORDS.get(keyword.toLowerCase()) ?? 0), 0);
}

/** Returns a deleted email's signs. They are kept, so that restoring the email does not look like new feedback. */
export function signsOnceDeleted(signs: number): number {
  return signs & FeedbackSign.inJunk ? (signs & ~FeedbackSign.inJunk) | FeedbackSign.deletedFromJunk : signs;
}

/**
 * Returns the class that an email trains as after its signs have changed, or null for neither. It goes by what changed
 * and not by the final state, because most clients leave an old keyword behind when they move a message. `isKept` says
 * that the email is in some mailbox other than Junk and Trash.
 */
export function kindAfter(
  before: { signs: number; kind: JunkClass | null },
  signs: number,
  isKept: boolean,
): JunkClass | null {
  const gained = signs & ~before.signs;
  const lost = before.signs & ~signs;
  if (gained & FeedbackSign.inJunk && !(before.signs & FeedbackSign.deletedFromJunk)) return "junk";
  if (lost & FeedbackSign.inJunk && isKept) return "good";
  if (gained & FeedbackSign.good) return "good";
  if (gained & FeedbackSign.junk) return "junk";
  // Deleting a message does not undo its training.
  if (!isKept && !(signs & FeedbackSign.inJunk)) return before.kind;
  if (lost & FeedbackSign.good && before.kind === "good")
    return signs & (FeedbackSign.junk | FeedbackSign.inJunk) ? "junk" : null;
  if (lost & FeedbackSign.junk && before.kind === "junk" && !(signs & FeedbackSign.inJunk))
    return signs & FeedbackSign.good ? "good" : null;
  return before.kind;
}
