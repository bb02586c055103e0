import { finishAppend, startAppend } from "../append/append.ts";
import { contentOf } from "../content/read.ts";
import { type CopyOrMove, SOURCE_RIGHTS, someExpunged } from "../entries/copy-move.ts";
import { expunge } from "../entries/expunge.ts";
import { readEntries } from "../entries/read.ts";
import { countUids } from "../entries/uid-ranges.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import type { Copied, Entry } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import { dropDoubledSentCopies } from "./sent-copies.ts";

/** COPY and MOVE between accounts. An email belongs to one account, so the target gets new ones with the same bytes. */
export async function transferAcross(
  from: AccountTransaction,
  into: AccountTransaction,
  { mode, source, target, ranges, missing }: CopyOrMove,
): Promise<Copied & { target: MailboxRecord }> {
  // The lower id is locked first, so that two transfers in opposite directions do not deadlock.
  const locks = (from.account < into.account ? [from, into] : [into, from]).map((accountTransaction) =>
    accountTransaction.nextModSeq(),
  );
  await Promise.all([...locks, from.mailbox(source, SOURCE_RIGHTS[mode]), into.mailbox(target, "i")]);
  const entries: Entry[] = [];
  await readEntries(from.transaction, from.account, source, ranges, (entry) => entries.push(entry));
  if (missing === "refuse" && entries.length !== countUids(ranges)) throw someExpunged();

  const copies = entries.map(({ emailId, size, flags, keywords, receivedAt }) => ({
    content: contentOf(from.transaction, from.account, { id: emailId, size }),
    flags,
    keywords,
    receivedAt,
  }));
  const appended = await finishAppend(into, target, await startAppend(copies));
  await dropDoubledSentCopies(into, appended.mailbox, appended.entries);
  const uids = entries.map((entry) => entry.uid);
  // A guest deletes by moving mail to a Trash or Junk of their own, where the owner cannot get it back from.
  const isDeleting = from.isGuest && (appended.mailbox.role === "trash" || appended.mailbox.role === "junk");
  if (mode === "move") await expunge(from, source, uids, { superseded: !isDeleting });
  return { target: appended.mailbox, from: uids, to: appended.entries.map((entry) => entry.uid) };
}
