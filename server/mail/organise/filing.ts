import { groupBy } from "../../base/collections.ts";
import { type Entry, Flag, type Mailbox } from "../../store/types.ts";
import { hasFlag } from "../entries.ts";
import type { MailboxSet } from "../mailboxes/mailbox-set.ts";
import type { Edits, EntryKey } from "./edits.ts";
import type { Target } from "./selection.ts";

/**
 * Returns the entries that a move takes. The user's own copies stay in Sent and Drafts, unless there is nothing else.
 */
export function movable({ entries, here }: Target, scope: MailboxSet): Entry[] {
  const candidates = here ?? entries;
  const received = candidates.filter((entry) => !scope.isIn(entry, "sent", "drafts"));
  return received.length > 0 ? received : candidates;
}

/**
 * Returns the entries to archive: the received mail in the open mailbox. From Sent, or from a view that spans
 * mailboxes, it takes what is in the inbox or snoozed, and leaves filed mail where it is.
 */
export function archivable({ entries, here }: Target, scope: MailboxSet): Entry[] {
  const received = here?.filter((entry) => !scope.isIn(entry, "sent", "drafts")) ?? [];
  return received.length > 0 ? received : entries.filter((entry) => scope.isIn(entry, "inbox", "snoozed"));
}

/** Moves entries, and updates `$Junk`, `$NotJunk` and `\Deleted` to suit the mailbox that they go to. */
export async function file(edits: Edits, scope: MailboxSet, entries: readonly Entry[], target: Mailbox): Promise<void> {
  for (const [mailboxId, group] of groupBy(entries, (entry) => entry.mailboxId)) {
    const moved = await edits.move(group, target.id);
    if (target.role === "trash") continue;
    if (target.role === "junk") await judge(edits, moved, true);
    else if (scope.isIn({ mailboxId }, "junk")) await judge(edits, moved, false);
    // Clear \Deleted. Outside Trash it would hide the mail, and the next EXPUNGE would destroy it.
    if (group.some((entry) => hasFlag(entry, Flag.deleted))) await edits.mark(moved, { flags: Flag.deleted }, false);
  }
}

/** Sets `$Junk` or `$NotJunk` and clears the other, since at most one may be set (RFC 9051 §2.3.2). */
async function judge(edits: Edits, places: readonly EntryKey[], isJunk: boolean): Promise<void> {
  await edits.mark(places, { keywords: ["$Junk"] }, isJunk);
  await edits.mark(places, { keywords: ["$NotJunk"] }, !isJunk);
}
