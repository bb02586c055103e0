import type { MailboxRecord } from "../mailboxes/record.ts";
import type { AccountId, Mailbox, ModSeq, Uid } from "../types.ts";
import { delegateAccessOf, rightsOf } from "./rights.ts";

/** What a user may know of a mailbox. */
export function viewOf(mailbox: MailboxRecord, { account, user }: { account: AccountId; user: AccountId }): Mailbox {
  if (user === account) return mailbox;
  const { grants, lastChange: _, ...known } = mailbox;
  const delegated = delegateAccessOf(grants, user);
  const view = { ...known, ...(delegated ? { delegated } : { role: null }), rights: rightsOf(grants, user) };
  if (view.rights.includes("r")) return view;
  const counters = { total: 0, unseen: 0, deleted: 0, size: 0, keywords: [] };
  return { ...view, ...counters, uidNext: 1 as Uid, firstRecentUid: 1 as Uid, highestModSeq: 1 as ModSeq };
}
