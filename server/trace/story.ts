import type { AccountId, MailboxId } from "../store/types.ts";
import type { EventDetails, Story, StoryStep, TraceOutcome } from "./api.ts";
import { arrivalLines, detailLines, summaryOf } from "./describe.ts";
import type { StoredEvent } from "./find.ts";

/** Outcomes that are not final. */
const PENDING: readonly TraceOutcome[] = ["queued", "scheduled", "held", "released", "deferred"];
const DUE_LABELS: Partial<Record<TraceOutcome, string>> = {
  queued: "To leave",
  scheduled: "To leave",
  deferred: "Next attempt",
  unlisted: "Recording resumes",
};

export type MailboxNames = ReadonlyMap<AccountId, ReadonlyMap<MailboxId, string>>;

/** Builds a story from its events, which must be in order. */
export function storyOf(events: readonly [StoredEvent, ...StoredEvent[]], names: MailboxNames): Story {
  const [first] = events;
  const shown = new Set<string>();
  const steps = events.map(({ at, outcome, account, accountId, details }): StoryStep => {
    const mailboxNames = (details.mailboxes ?? []).map((id) =>
      id === "inbox" ? "INBOX" : (names.get(accountId)?.get(id) ?? null),
    );
    const event = { outcome, account, details, mailboxNames };
    const newLines = arrivalLines(details).filter((line) => !shown.has(line));
    for (const line of newLines) shown.add(line);
    const label = DUE_LABELS[outcome];
    const due = label && details.until !== undefined ? { label, at: new Date(details.until) } : null;
    return {
      at,
      outcome,
      account,
      summary: summaryOf(event),
      lines: [...newLines, ...detailLines(event)],
      due,
      details,
    };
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

/** Returns the distinct outcomes of a story, without pending ones that a later event has superseded. */
function outcomesOf(events: readonly StoredEvent[]): TraceOutcome[] {
  const ownPurposes = [events[0]?.details.purpose, "forward", "copy"];
  const settled = new Set<string>();
  const outcomes: TraceOutcome[] = [];
  for (const { outcome, details, accountId } of events.toReversed()) {
    const deliveries = deliveryKeys(details);
    // A bounce from another server means that a message which it had accepted has failed after all.
    const isBounce = details.reported !== undefined && details.purpose === "bounce";
    // A deferred local delivery has no queue id. It is superseded by the events of its waiting copy in the queue.
    const isSuperseded =
      details.queueId === undefined
        ? settled.has(`copy for ${accountId}`)
        : deliveries.every((delivery) => settled.has(delivery));
    if (isBounce) outcomes.push("failed");
    else if (ownPurposes.includes(details.purpose) && !(PENDING.includes(outcome) && isSuperseded))
      outcomes.push(outcome);
    for (const delivery of deliveries) settled.add(delivery);
    if (details.purpose === "copy") settled.add(`copy for ${accountId}`);
  }
  return [...new Set(outcomes.reverse())];
}

/**
 * Returns a key for each delivery that an event is about: queue id and recipient. A waiting copy is keyed by queue id
 * alone, because it is queued for the account's own address but filed under the address the sender used.
 */
function deliveryKeys({ queueId, purpose, recipients }: EventDetails): string[] {
  return purpose === "copy" ? [`${queueId}`] : recipients.map(({ address }) => `${queueId} ${address}`);
}
