import { distinct, groupBy } from "../../base/collections.ts";
import { emailIdsOf, inBatches } from "../../store/content/in-batches.ts";
import { type EmailId, type EmailSummary, type Entry, Flag } from "../../store/types.ts";
import {
  isFromMe,
  keysForTwins,
  marksOf,
  ownAddress,
  type ThreadMessage,
  toMessages,
} from "../conversation/messages.ts";
import { hasFlag } from "../entries.ts";
import { snoozedUntil, wakeTimes } from "../organise/snooze-times.ts";
import type { Participant, Row } from "../types.ts";
import { type Hit, rowKey } from "./order.ts";
import type { ResolvedList } from "./resolve-list.ts";

/** For a long conversation, a row reads only the first message and this many of the last. */
const RECENT_MESSAGES = 30;
const MAX_PARTICIPANTS = 12;

interface Described {
  message: ThreadMessage;
  summary: EmailSummary;
  fromMe: boolean;
}

/** Returns one row for each hit, even if its mail has been deleted in the meantime, so that offsets stay correct. */
export async function readRows(source: ResolvedList, hits: readonly Hit[]): Promise<Row[]> {
  if (hits.length === 0) return [];
  const { context, mailboxSet, labels, threaded } = source;
  const { store } = context;
  const threadIds = distinct(hits.map((hit) => hit.threadId));
  const found = await (threaded ? store.threadEntries(threadIds) : store.emailEntries(emailIdsOf(hits)));
  const shown = found.filter((entry) => mailboxSet.shows(entry));
  const entriesByRow = groupBy(shown, (entry) => rowKey(entry, threaded));
  const keys = await keysForTwins(store, mailboxSet, threaded ? entriesByRow.values() : []);

  const drafts = hits.map((hit) => {
    const entries = entriesByRow.get(rowKey(hit, threaded)) ?? [];
    const messages = toMessages(entries, mailboxSet, keys, hit.emailId);
    const sample = messages.filter((_, i) => i === 0 || i >= messages.length - RECENT_MESSAGES);
    return { hit, entries, count: Math.max(messages.length, 1), sample };
  });
  const wanted = emailIdsOf([...hits, ...drafts.flatMap(({ sample }) => sample.map((message) => message.shown))]);
  const [summaries, muted, wakes, address] = await Promise.all([
    inBatches(wanted, (ids) => store.summaries(ids)),
    store.muted(threadIds),
    wakeTimes(context, mailboxSet, shown),
    ownAddress(context),
    labels.revive(shown),
  ]);

  return drafts.map(({ hit, entries, count, sample }) => {
    const described = describe(sample, summaries, source, address);
    const newest = summaries.get(hit.emailId);
    return {
      key: `${threaded ? "t" : "e"}${rowKey(hit, threaded)}`,
      emailId: hit.emailId,
      threadId: hit.threadId,
      ...participantsOf(described, source, address),
      count,
      // A search shows the message that matched.
      subject: (source.query ? newest : (described[0]?.summary ?? newest))?.subject ?? "",
      preview: newest?.preview ?? "",
      date: hit.date,
      ...marksOf(entries, source),
      hasAttachment: [newest, ...described.map(({ summary }) => summary)].some((one) => one?.attachments.length),
      muted: muted.has(hit.threadId),
      labels: labels.on(entries),
      snoozedUntil: snoozedUntil(entries, wakes),
      highlights: null,
    };
  });
}

function describe(
  messages: readonly ThreadMessage[],
  summaries: ReadonlyMap<EmailId, EmailSummary>,
  { mailboxSet }: ResolvedList,
  address: string,
): Described[] {
  return messages.flatMap((message) => {
    const summary = summaries.get(message.shown.emailId);
    return summary ? [{ message, summary, fromMe: isFromMe(message, summary, mailboxSet, address) }] : [];
  });
}

function participantsOf(
  messages: readonly Described[],
  { home, mailboxSet }: ResolvedList,
  address: string,
): Pick<Row, "participants" | "showsRecipients"> {
  const isDelegated = mailboxSet.mailboxes[0]?.delegated !== undefined;
  const mine = messages.filter(({ fromMe }) => fromMe);
  const recipients = mine
    .flatMap(({ summary }) => [...summary.to, ...summary.cc, ...summary.bcc])
    .map((recipient) => ({ ...recipient, me: recipient.address.toLowerCase() === address, unread: false }));
  const isOutgoing = home?.role === "sent" || home?.role === "drafts" || mine.length === messages.length;
  if (isOutgoing && recipients.length > 0) return { participants: people(recipients), showsRecipients: true };

  // A team's replies show under the team's name, since a colleague may have written them.
  const senders = messages.flatMap(({ message, summary, fromMe }) =>
    summary.from.map((sender) => ({ ...sender, me: fromMe && !isDelegated, unread: message.entries.some(isUnread) })),
  );
  return { participants: people(senders), showsRecipients: false };
}

/** Merges repeated participants by name and address. Notification services send for many people from one address. */
function people(mentions: readonly Participant[]): Participant[] {
  const groups = groupBy(mentions, ({ me, name, address }) => (me ? "" : `${name} <${address}>`.toLowerCase()));
  const all = [...groups.values()].flatMap((group) =>
    group[0] ? [{ ...group[0], unread: group.some(({ unread }) => unread) }] : [],
  );
  return all.filter((_, i) => i === 0 || i > all.length - MAX_PARTICIPANTS);
}

function isUnread(entry: Entry): boolean {
  return !hasFlag(entry, Flag.seen);
}
