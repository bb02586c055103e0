import type { MailboxRecord } from "../mailboxes/record.ts";
import type { AccountId, Mailbox, ModSeq, Uid } from "../types.ts";
import { delegateAccessOf, rightsOf } from "./rights.ts";

/**
 * Returns the mailbox as this user may see it. A guest without the right "r" gets no counters, and only a delegate gets
 * the role.
 */
export function viewOf(mailbox: MailboxRecord, { account, user }: { account: AccountId; user: AccountId }): Mailbox {
  if (user === account) return mailbox;
  const { grants, lastChange: _, ...known } = mailbox;
  const delegated = delegateAccessOf(grants, user);
  const view = { ...known, ...(delegated ? { delegated } : { role: null }), rights: rightsOf(grants, user) };
  if (view.rights.includes("r")) return view;
  const counters = { total: 0, unseen: 0, deleted: 0, size: 0, keywords: [] };
  return { ...view, ...counters, uidNext: 1 as Uid, firstRecentUid: 1 as Uid, highestModSeq: 1 as ModSeq };
}
