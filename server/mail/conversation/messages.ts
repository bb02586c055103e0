import { eq } from "drizzle-orm";
import { accounts } from "../../../db/schema/accounts.ts";
import { distinct, groupBy } from "../../base/collections.ts";
import type { AccountStore } from "../../store/api.ts";
import { emailIdsOf, inBatches } from "../../store/content/in-batches.ts";
import { type EmailId, type EmailKeys, type EmailSummary, type Entry, Flag } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { hasFlag } from "../entries.ts";
import type { MailboxSet } from "../mailboxes/mailbox-set.ts";
import { manages } from "../sharing/visits.ts";

/** The entries that the user sees as one message. */
export interface ThreadMessage {
  /** The copy to show. */
  shown: Entry;
  /** Every copy. */
  entries: Entry[];
}

export interface Marks {
  unread: boolean;
  starred: boolean;
  answered: boolean;
  draft: boolean;
  mailboxIds: number[];
}

/**
 * Groups a thread's entries into messages, oldest first. An email in two mailboxes is one message. So is a Sent copy
 * together with its twin, the copy that came back (as from a mailing list). The twin is shown, unless the Sent copy is
 * `preferred`.
 */
export function toMessages(
  entries: readonly Entry[],
  mailboxSet: MailboxSet,
  keys: ReadonlyMap<EmailId, EmailKeys>,
  preferred?: EmailId,
): ThreadMessage[] {
  const isSent = ({ entries: copies }: ThreadMessage): boolean =>
    copies.some((entry) => mailboxSet.isIn(entry, "sent"));
  const identity = ({ shown }: ThreadMessage): string | null => {
    const key = keys.get(shown.emailId);
    return key?.messageId ? `${key.messageId} ${key.sender}` : null;
  };
  const emails = [...groupBy(entries, (entry) => entry.emailId).values()]
    .flatMap((copies) => (copies[0] ? [{ shown: copies[0], entries: copies }] : []))
    .sort(oldestFirst);
  const received = new Map(emails.filter((email) => !isSent(email)).map((email) => [identity(email), email]));
  received.delete(null);

  const folded = new Set<ThreadMessage>();
  for (const sent of emails.filter(isSent)) {
    const twin = received.get(identity(sent));
    if (!twin) continue;
    folded.add(sent);
    twin.entries.push(...sent.entries);
    if (sent.shown.emailId === preferred) twin.shown = sent.shown;
  }
  return emails.filter((email) => !folded.has(email));
}

/**
 * Reads the keys that `toMessages` needs to pair Sent copies with their twins. Only threads that have both sent and
 * received mail need any.
 */
export function keysForTwins(
  store: AccountStore,
  mailboxSet: MailboxSet,
  threads: Iterable<readonly Entry[]>,
): Promise<Map<EmailId, EmailKeys>> {
  const mixed = [...threads].filter(
    (entries) => new Set(entries.map((entry) => mailboxSet.isIn(entry, "sent"))).size > 1,
  );
  return inBatches(emailIdsOf(mixed.flat()), (ids) => store.keys(ids));
}

export function marksOf(
  entries: readonly Entry[],
  { context, mailboxSet }: { context: MailContext; mailboxSet: MailboxSet },
): Marks {
  return {
    unread: entries.some((entry) => !hasFlag(entry, Flag.seen)),
    starred: entries.some((entry) => hasFlag(entry, Flag.flagged)),
    answered: entries.some((entry) => hasFlag(entry, Flag.answered)),
    // A guest cannot edit the owner's drafts, but a team's member can edit the team's.
    draft:
      manages(context.store, mailboxSet.mailboxes) &&
      entries.some((entry) => hasFlag(entry, Flag.draft) || mailboxSet.isIn(entry, "drafts")),
    mailboxIds: distinct(entries.map((entry) => entry.mailboxId)),
  };
}

/** Returns the user's own address, in lower case. */
export async function ownAddress({ store, database }: MailContext): Promise<string> {
  const [row] = await database.orm
    .select({ address: accounts.address })
    .from(accounts)
    .where(eq(accounts.id, store.user));
  return row?.address.toLowerCase() ?? "";
}

export function isFromMe(
  message: ThreadMessage,
  summary: EmailSummary,
  mailboxSet: MailboxSet,
  address: string,
): boolean {
  return (
    message.entries.some((entry) => mailboxSet.isIn(entry, "sent", "drafts")) ||
    summary.from.some((sender) => sender.address.toLowerCase() === address)
  );
}

function oldestFirst({ shown: a }: ThreadMessage, { shown: b }: ThreadMessage): number {
  return a.sentAt - b.sentAt || a.emailId - b.emailId;
}
