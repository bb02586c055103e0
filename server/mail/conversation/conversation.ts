import type { Accounts } from "../../accounts/api.ts";
import { PosternError } from "../../base/errors.ts";
import { emailIdsOf, inBatches } from "../../store/content/in-batches.ts";
import type { EmailId, EmailKeys } from "../../store/types.ts";
import { OwnAddresses, type SenderLookup } from "../compose/identities.ts";
import { replyAllReachesMore } from "../compose/reply.ts";
import { asOfNow } from "../list/as-of.ts";
import type { ResolvedList } from "../list/resolve-list.ts";
import { snoozedUntil, wakeTimes } from "../organise/snooze-times.ts";
import type { Conversation, ConversationMessage } from "../types.ts";
import { isFromMe, marksOf, ownAddress, type ThreadMessage, toMessages } from "./messages.ts";

export type MailAccounts = SenderLookup & Pick<Accounts, "find" | "teams" | "audit">;

export async function readConversation(
  source: ResolvedList,
  accounts: MailAccounts,
  emailId: EmailId,
): Promise<Conversation> {
  const { context, mailboxSet, labels } = source;
  const { store } = context;
  const own = await store.emailEntries([emailId]);
  const threadId = own[0]?.threadId;
  if (threadId === undefined) throw noSuchMessage();
  const thread = source.threaded ? await store.threadEntries([threadId]) : [];
  // The thread lacks the email if it was merged into another between the two reads.
  const entries = mailboxSet.around(emailId, thread.some((entry) => entry.emailId === emailId) ? thread : own);

  const ids = emailIdsOf(entries);
  const [keys, summaries, muted, wakes, address] = await Promise.all([
    inBatches(ids, (batch) => store.keys(batch)),
    inBatches(ids, (batch) => store.summaries(batch)),
    store.muted([threadId]),
    wakeTimes(context, mailboxSet, entries),
    ownAddress(context),
    labels.revive(entries),
  ]);
  const grouped = toMessages(entries, mailboxSet, keys, emailId);
  const parents = parentLinks(grouped, keys);
  const messages = grouped.flatMap((message): ConversationMessage[] => {
    const { shown } = message;
    const summary = summaries.get(shown.emailId);
    if (!summary) return [];
    const { id, ...fields } = summary;
    return [
      {
        emailId: id,
        parentId: parents.get(id) ?? null,
        ...fields,
        fromMe: isFromMe(message, summary, mailboxSet, address),
        date: shown.sentAt,
        receivedAt: shown.receivedAt,
        size: shown.size,
        ...marksOf(message.entries, source),
        labels: labels.on(message.entries),
      },
    ];
  });
  if (!messages[0]) throw noSuchMessage();
  const last = grouped.findLast((message) => !marksOf(message.entries, source).draft);
  return {
    threadId,
    subject: messages[0].subject,
    messages,
    labels: labels.on(entries),
    offersReplyAll: last !== undefined && (await offersReplyAll(source, accounts, address, last)),
    muted: muted.has(threadId),
    snoozedUntil: snoozedUntil(entries, wakes),
    asOf: asOfNow(mailboxSet.mailboxes),
  };
}

async function offersReplyAll(
  { context: { store }, mailboxSet }: ResolvedList,
  accounts: MailAccounts,
  address: string,
  { shown, entries }: ThreadMessage,
): Promise<boolean> {
  const ids = [shown.emailId];
  const [account, emails, [header]] = await Promise.all([
    // A member answers a team's mail as the team.
    accounts.teams.of(store.user).then((teams) => teams.find(({ id }) => id === store.id) ?? accounts.find(address)),
    store.emails(ids),
    store.headers(ids),
  ]);
  const envelope = emails.get(shown.emailId)?.message.envelope;
  if (!account || !envelope || !header) return false;
  const message = { envelope, header, isSent: entries.some((entry) => mailboxSet.isIn(entry, "sent")), isDraft: false };
  return replyAllReachesMore(message, (await OwnAddresses.read(accounts, account, message)).isMe);
}

/**
 * Maps each message to its parent: the last of its references that is in the conversation. Dates are not used, since
 * senders' clocks may be wrong.
 */
function parentLinks(messages: readonly ThreadMessage[], keys: ReadonlyMap<EmailId, EmailKeys>): Map<EmailId, EmailId> {
  const ids = messages.map(({ shown }) => shown.emailId);
  const byMessageId = new Map(ids.toReversed().map((id) => [keys.get(id)?.messageId, id]));
  const parents = new Map<EmailId, EmailId>();
  const descendsFrom = (id: EmailId, ancestor: EmailId): boolean => {
    let current: EmailId | undefined = id;
    while (current !== undefined && current !== ancestor) current = parents.get(current);
    return current !== undefined;
  };
  // Newest first, so that where references form a cycle, the oldest message's link is the one that is dropped.
  for (const id of ids.toReversed()) {
    const candidates = keys.get(id)?.references.map((reference) => byMessageId.get(reference));
    const parent = candidates?.findLast((other) => other !== undefined && !descendsFrom(other, id));
    if (parent !== undefined) parents.set(id, parent);
  }
  return parents;
}

function noSuchMessage(): PosternError {
  return new PosternError("not-found", "That message does not exist. It may have been deleted.");
}
