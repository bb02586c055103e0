import { groupBy } from "../../base/collections.ts";
import { type Entry, Flag, type Mailbox } from "../../store/types.ts";
import { hasFlag } from "../entries.ts";
import type { MailboxSet } from "../mailboxes/mailbox-set.ts";
import type { Edits, EntryKey } from "./edits.ts";
import type { SelectedRow } from "./selection.ts";

/**
 * Returns the entries that a move takes. The user's own copies stay in Sent and Drafts, unless there is nothing else.
 */
export function movable({ entries, here }: SelectedRow, mailboxSet: MailboxSet): Entry[] {
  const candidates = here ?? entries;
  const received = candidates.filter((entry) => !mailboxSet.isIn(entry, "sent", "drafts"));
  return received.length > 0 ? received : candidates;
}

/**
 * Returns the entries to archive: the received mail in the open mailbox. From Sent, or from a view that spans
 * mailboxes, it takes what is in the inbox or snoozed, and leaves filed mail where it is.
 */
export function archivable({ entries, here }: SelectedRow, mailboxSet: MailboxSet): Entry[] {
  const received = here?.filter((entry) => !mailboxSet.isIn(entry, "sent", "drafts")) ?? [];
  return received.length > 0 ? received : entries.filter((entry) => mailboxSet.isIn(entry, "inbox", "snoozed"));
}

/** Moves entries, and updates `$Junk`, `$NotJunk` and `\Deleted` to suit the mailbox that they go to. */
export async function fileInto(
  edits: Edits,
  mailboxSet: MailboxSet,
  entries: readonly Entry[],
  target: Mailbox,
): Promise<void> {
  for (const [mailboxId, group] of groupBy(entries, (entry) => entry.mailboxId)) {
    const moved = await edits.move(group, target.id);
    if (target.role === "trash") continue;
    if (target.role === "junk") await setJunkKeywords(edits, moved, true);
    else if (mailboxSet.isIn({ mailboxId }, "junk")) await setJunkKeywords(edits, moved, false);
    // Clear \Deleted. Outside Trash it would hide the mail, and the next EXPUNGE would destroy it.
    if (group.some((entry) => hasFlag(entry, Flag.deleted))) await edits.mark(moved, { flags: Flag.deleted }, false);
  }
}

/** Sets `$Junk` or `$NotJunk` and clears the other, since at most one may be set (RFC 9051 §2.3.2). */
async function setJunkKeywords(edits: Edits, keys: readonly EntryKey[], isJunk: boolean): Promise<void> {
  await edits.mark(keys, { keywords: ["$Junk"] }, isJunk);
  await edits.mark(keys, { keywords: ["$NotJunk"] }, !isJunk);
}
