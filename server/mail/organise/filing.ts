import { groupBy } from "../../base/collections.ts";
import { type Entry, Flag, type Mailbox } from "../../store/types.ts";
import { hasFlag } from "../entries.ts";
import type { MailboxSet } from "../mailboxes/scope.ts";
import type { Edits, EntryKey } from "./edits.ts";
import type { Target } from "./selection.ts";

/** What a move takes: the user's own copies stay in Sent and Drafts, unless there is nothing else. */
export function movable({ entries, here }: Target, scope: MailboxSet): Entry[] {
  const candidates = here ?? entries;
  const received = candidates.filter((entry) => !scope.isIn(entry, "sent", "drafts"));
  return received.length > 0 ? received : candidates;
}

/** From Sent, or from a view that spans mailboxes, archiving clears the inbox and leaves filed mail where it was filed. */
export function archivable({ entries, here }: Target, scope: MailboxSet): Entry[] {
  const received = here?.filter((entry) => !scope.isIn(entry, "sent", "drafts")) ?? [];
  return received.length > 0 ? received : entries.filter((entry) => scope.isIn(entry, "inbox", "snoozed"));
}

/** Moves entries, and keeps their marks true to where they now are. */
export async function file(edits: Edits, scope: MailboxSet, entries: readonly Entry[], target: Mailbox): Promise<void> {
  for (const [mailboxId, group] of groupBy(entries, (entry) => entry.mailboxId)) {
    const moved = await edits.move(group, target.id);
    if (target.role === "trash") continue;
    if (target.role === "junk") await judge(edits, moved, true);
    else if (scope.isIn({ mailboxId }, "junk")) await judge(edits, moved, false);
    // Outside Trash it would be out of sight, and the next EXPUNGE would destroy it.
    if (group.some((entry) => hasFlag(entry, Flag.deleted))) await edits.mark(moved, { flags: Flag.deleted }, false);
  }
}

/** RFC 9051 §2.3.2: at most one of the two keywords is set. */
async function judge(edits: Edits, places: readonly EntryKey[], isJunk: boolean): Promise<void> {
  await edits.mark(places, { keywords: ["$Junk"] }, isJunk);
  await edits.mark(places, { keywords: ["$NotJunk"] }, !isJunk);
}
