import type { AccountId, MailboxId } from "../store/types.ts";
import type { Details, Outcome, Step, Story } from "./api.ts";
import { arrivalLines, detailLines, summaryOf } from "./describe.ts";
import type { StoredEvent } from "./find.ts";

/** After these, something more happens to the message. */
const PENDING: readonly Outcome[] = ["queued", "scheduled", "held", "released", "deferred"];
const DUE_LABELS: Partial<Record<Outcome, string>> = {
  queued: "To leave",
  scheduled: "To leave",
  deferred: "Next attempt",
  unlisted: "Recording resumes",
};

export type MailboxNames = ReadonlyMap<AccountId, ReadonlyMap<MailboxId, string>>;

/** Tells one story from its events, which are in order. */
export function storyOf(events: readonly [StoredEvent, ...StoredEvent[]], names: MailboxNames): Story {
  const [first] = events;
  const told = new Set<string>();
  const steps = events.map(({ at, outcome, account, accountId, details }): Step => {
    const mailboxNames = (details.mailboxes ?? []).map((id) =>
      id === "inbox" ? "INBOX" : (names.get(accountId)?.get(id) ?? null),
    );
    const event = { outcome, account, details, mailboxNames };
    const news = arrivalLines(details).filter((line) => !told.has(line));
    for (const line of news) told.add(line);
    const label = DUE_LABELS[outcome];
    const due = label && details.until !== undefined ? { label, at: new Date(details.until) } : null;
    return { at, outcome, account, summary: summaryOf(event), lines: [...news, ...detailLines(event)], due, details };
  });

  // The message itself, and not the replies and bounces that it caused.
  const own = events.map(({ details }) => details).filter(({ purpose }) => purpose === first.details.purpose);
  return {
    id: first.story,
    at: first.at,
    sender: first.details.sender,
    from: own.find(({ from }) => from)?.from,
    messageId: own.find(({ messageId }) => messageId)?.messageId,
    recipients: [...new Set(own.flatMap(({ recipients }) => recipients.map(({ address }) => address)))],
    outcomes: outcomesOf(events),
    steps,
    omitted: first.total - events.length,
  };
}

/** How the message stands at the end of each of its ways. */
function outcomesOf(events: readonly StoredEvent[]): Outcome[] {
  const itself = [events[0]?.details.purpose, "forward", "copy"];
  const settled = new Set<string>();
  const outcomes: Outcome[] = [];
  for (const { outcome, details, accountId } of events.toReversed()) {
    const ways = waysOf(details);
    // Another server's bounce is the end of a message that it had accepted.
    const isBounce = details.reported !== undefined && details.purpose === "bounce";
    // A copy that could not be filed at once goes on as a message in the queue.
    const hasMovedOn =
      details.queueId === undefined ? settled.has(`copy for ${accountId}`) : ways.every((way) => settled.has(way));
    if (isBounce) outcomes.push("failed");
    else if (itself.includes(details.purpose) && !(PENDING.includes(outcome) && hasMovedOn)) outcomes.push(outcome);
    for (const way of ways) settled.add(way);
    if (details.purpose === "copy") settled.add(`copy for ${accountId}`);
  }
  return [...new Set(outcomes.reverse())];
}

/** A copy is queued for the account's own address, and is filed under the one that was written to. */
function waysOf({ queueId, purpose, recipients }: Details): string[] {
  return purpose === "copy" ? [`${queueId}`] : recipients.map(({ address }) => `${queueId} ${address}`);
}
