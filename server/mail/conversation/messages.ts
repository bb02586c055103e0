import { eq } from "drizzle-orm";
import { accounts } from "../../../db/schema/accounts.ts";
import { distinct, groupBy } from "../../base/collections.ts";
import type { AccountStore } from "../../store/api.ts";
import { emailIdsOf, inBatches } from "../../store/content/in-batches.ts";
import { type EmailId, type EmailKeys, type EmailSummary, type Entry, Flag } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { hasFlag } from "../entries.ts";
import type { MailboxSet } from "../mailboxes/scope.ts";
import { manages } from "../sharing/visits.ts";

/** What a reader takes for one message. */
export interface Message {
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
 * A thread's messages, oldest first. An email in two mailboxes is one message. So is a Sent copy together with the copy
 * that came back, as from a mailing list: the one that came back is shown, unless the other is `preferred`.
 */
export function toMessages(
  entries: readonly Entry[],
  scope: MailboxSet,
  keys: ReadonlyMap<EmailId, EmailKeys>,
  preferred?: EmailId,
): Message[] {
  const isSent = ({ entries: copies }: Message): boolean => copies.some((entry) => scope.isIn(entry, "sent"));
  const identity = ({ shown }: Message): string | null => {
    const key = keys.get(shown.emailId);
    return key?.messageId ? `${key.messageId} ${key.sender}` : null;
  };
  const emails = [...groupBy(entries, (entry) => entry.emailId).values()]
    .flatMap((copies) => (copies[0] ? [{ shown: copies[0], entries: copies }] : []))
    .sort(oldestFirst);
  const received = new Map(emails.filter((email) => !isSent(email)).map((email) => [identity(email), email]));
  received.delete(null);

  const folded = new Set<Message>();
  for (const sent of emails.filter(isSent)) {
    const twin = received.get(identity(sent));
    if (!twin) continue;
    folded.add(sent);
    twin.entries.push(...sent.entries);
    if (sent.shown.emailId === preferred) twin.shown = sent.shown;
  }
  return emails.filter((email) => !folded.has(email));
}

/** The keys that `toMessages` needs for these threads. Most have no Sent copy, and need none. */
export function keysForTwins(
  store: AccountStore,
  scope: MailboxSet,
  threads: Iterable<readonly Entry[]>,
): Promise<Map<EmailId, EmailKeys>> {
  const mixed = [...threads].filter((entries) => new Set(entries.map((entry) => scope.isIn(entry, "sent"))).size > 1);
  return inBatches(emailIdsOf(mixed.flat()), (ids) => store.keys(ids));
}

export function marksOf(
  entries: readonly Entry[],
  { context, scope }: { context: MailContext; scope: MailboxSet },
): Marks {
  return {
    unread: entries.some((entry) => !hasFlag(entry, Flag.seen)),
    starred: entries.some((entry) => hasFlag(entry, Flag.flagged)),
    answered: entries.some((entry) => hasFlag(entry, Flag.answered)),
    // Somebody else's draft is not the user's to finish, but a team's is.
    draft:
      manages(context.store, scope.mailboxes) &&
      entries.some((entry) => hasFlag(entry, Flag.draft) || scope.isIn(entry, "drafts")),
    mailboxIds: distinct(entries.map((entry) => entry.mailboxId)),
  };
}

/** In lower case. */
export async function ownAddress({ store, database }: MailContext): Promise<string> {
  const [row] = await database.orm
    .select({ address: accounts.address })
    .from(accounts)
    .where(eq(accounts.id, store.user));
  return row?.address.toLowerCase() ?? "";
}

export function isFromMe(message: Message, summary: EmailSummary, scope: MailboxSet, address: string): boolean {
  return (
    message.entries.some((entry) => scope.isIn(entry, "sent", "drafts")) ||
    summary.from.some((sender) => sender.address.toLowerCase() === address)
  );
}

function oldestFirst({ shown: a }: Message, { shown: b }: Message): number {
  return a.sentAt - b.sentAt || a.emailId - b.emailId;
}
