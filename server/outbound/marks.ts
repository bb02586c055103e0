import type { Logger } from "../logging/logger.ts";
import type { AccountStore } from "../store/api.ts";
import { type EmailId, type Entry, Flag, type MailboxId, type Uid } from "../store/types.ts";
import type { Submission } from "./api.ts";

export const MARKS = {
  answered: { flags: Flag.answered },
  forwarded: { keywords: ["$Forwarded"] },
} as const;

/** Returns the draft's entries in Drafts. Only these are removed, so that a wrong id cannot delete other mail. */
export async function draftEntries(mail: AccountStore, draft: EmailId | undefined): Promise<Entry[]> {
  if (draft === undefined) return [];
  const drafts = (await mail.mailboxes()).find(({ role }) => role === "drafts");
  return (await mail.emailEntries([draft])).filter(({ mailboxId }) => mailboxId === drafts?.id);
}

export async function unmarkedEntries(mail: AccountStore, original: Submission["original"]): Promise<Entry[]> {
  if (!original) return [];
  return (await mail.visit(original.owner ?? mail.id).emailEntries([original.email])).filter(({ flags, keywords }) =>
    original.mark === "answered"
      ? (flags & Flag.answered) === 0
      : !keywords.some((keyword) => keyword.toLowerCase() === "$forwarded"),
  );
}

/**
 * Sets or clears the answered or forwarded flag in a shared mailbox, where the rights allow. It runs after the commit,
 * and a failure is only logged.
 */
export async function markShared(
  mail: AccountStore,
  original: Submission["original"],
  mode: "add" | "remove",
  log: Logger,
): Promise<void> {
  if (original?.owner === undefined) return;
  const shared = mail.visit(original.owner);
  try {
    const mailboxes = (await shared.mailboxes()).filter(({ rights }) => rights.includes("w"));
    for (const [mailbox, uids] of byMailbox(await shared.emailEntries([original.email]))) {
      if (mailboxes.some(({ id }) => id === mailbox))
        await shared.autocommitFlags(mailbox, uids, { mode, ...MARKS[original.mark] });
    }
  } catch (err) {
    log.warn({ err }, "Could not mark a shared message as answered or forwarded");
  }
}

export function byMailbox(entries: readonly Entry[]): Map<MailboxId, Uid[]> {
  const grouped = new Map<MailboxId, Uid[]>();
  for (const { mailboxId, uid } of entries) {
    const uids = grouped.get(mailboxId);
    if (uids) uids.push(uid);
    else grouped.set(mailboxId, [uid]);
  }
  return grouped;
}
