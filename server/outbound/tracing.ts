import type { Transaction } from "../../db/driver/transaction.ts";
import { currentActor } from "../accounts/audit/actor.ts";
import { MINUTE } from "../async/time.ts";
import { isPosternError } from "../base/errors.ts";
import type { QueueId } from "../delivery/api.ts";
import { queuedContent } from "../delivery/queued-content.ts";
import type { Purpose, QueueTrace, TraceEvent, TraceLink } from "../trace/api.ts";
import { identify, readStart } from "../trace/identity.ts";
import { messageKeys, newStory } from "../trace/keys.ts";
import type { TraceRecorder } from "../trace/recorder.ts";
import { quotationRemover } from "../trace/redact.ts";
import { storableJson } from "../trace/row.ts";
import type { Submission } from "./api.ts";
import type { OutboundContext } from "./context.ts";
import { describeHostError } from "./queue/describe.ts";
import type { NewMessage } from "./queue/insert.ts";
import type { ClaimedDelivery, RecipientResult } from "./queue/types.ts";

/** Records that a message is being queued, and returns the JSON to store with it for its later events. */
export function traceQueueing(
  recorder: TraceRecorder,
  transaction: Transaction,
  { account, sender, recipients, sealed, hold, handling, trace }: NewMessage,
  { id, size }: { id: QueueId; size: number },
): string | null {
  if (!recorder.isOn) return null;
  const written = identify(sealed.header);
  const firstSender = handling?.kind === "forward" ? handling.sender : sender;
  const message = {
    story: trace?.story ?? newStory(),
    account: trace?.account ?? account,
    queueId: id,
    purpose: trace?.purpose,
    sender: firstSender,
    from: written.from ?? trace?.from,
    messageId: written.messageId ?? trace?.messageId,
  };
  const until = hold?.until.getTime();
  recorder.record(transaction, {
    ...message,
    // The webmail holds every message for a moment, so that sending can be undone.
    outcome: until !== undefined && until > Date.now() + MINUTE ? "scheduled" : "queued",
    origin: trace?.origin,
    rewrittenSender: firstSender === sender ? undefined : sender,
    recipients: recipients.map(({ address }) => ({ address })),
    size,
    until,
  });
  return storableJson({ ...message, keys: messageKeys(message) } satisfies QueueTrace);
}

/** Returns a submission's trace link. A submission without one came from the webmail. */
export function linkOf({ trace, account }: Submission): TraceLink {
  if (trace) return trace;
  const { via, ip } = currentActor();
  const client = via === "web" && ip !== "" ? ip : undefined;
  return { story: newStory(), origin: { protocol: "webmail", client, login: account.address } };
}

/**
 * Returns the trace link for mail that a queued message causes, such as its bounce. A copy keeps the original's
 * identity.
 */
export function sequelOf(trace: QueueTrace | null, purpose: Purpose): TraceLink | undefined {
  if (!trace) return undefined;
  const { story, account, from, messageId } = trace;
  return purpose === "copy" ? { story, purpose, from, messageId } : { story, purpose, account };
}

/** Returns the trace link for the local delivery of a queued message. */
export function linkOfQueued({ trace, id }: ClaimedDelivery): TraceLink {
  const { story = newStory(), purpose, from, messageId } = trace ?? {};
  return { story, queueId: id, purpose, from, messageId };
}

export async function traceRefusal({ trace }: OutboundContext, submission: Submission, error: unknown): Promise<void> {
  if (!trace.isOn) return;
  const { account, sender, recipients, content } = submission;
  const isFinal = isPosternError(error) && !["limit", "unavailable", "over-quota"].includes(error.code);
  trace.recordRefusal({
    ...linkOf(submission),
    ...(await readStart(content).then(identify, () => ({}))),
    account: account.id,
    outcome: isFinal ? "refused" : "deferred",
    stage: "data",
    sender,
    recipients: recipients.map((address) => ({ address })),
    reply: isPosternError(error) ? error.message : "This server had an internal error, which its log describes.",
  });
}

/**
 * Builds an attempt's events, one per group of recipients with the same result. `wait` is the time until the next
 * attempt.
 */
export async function attemptEvents(
  context: OutboundContext,
  claimed: ClaimedDelivery,
  results: readonly RecipientResult[],
  wait: number,
): Promise<TraceEvent[]> {
  const noteworthy = context.trace.isOn ? results.filter((result) => isNoteworthy(claimed, result)) : [];
  const clean = noteworthy.some(({ host }) => host) ? await replyCleaner(context, claimed) : (reply: string) => reply;
  const link = linkOfQueued(claimed);
  const { account = claimed.account, sender = claimed.sender } = claimed.trace ?? {};
  const events = new Map<string, TraceEvent>();
  for (const result of noteworthy) {
    const { address, detail, host, quoted, hostErrors } = result;
    const outcome = outcomeOf(result);
    const key = `${outcome} ${host} ${detail}`;
    const earlier = events.get(key);
    const otherErrors = (hostErrors ?? []).filter((error) => error.host !== host || error.detail !== detail);
    const event = earlier ?? {
      ...link,
      account,
      sender,
      outcome,
      recipients: [],
      attempt: claimed.attempts + 1,
      host,
      reply: clean(detail),
      isQuoted: quoted,
      hostErrors: otherErrors.map((error) => describeHostError({ ...error, detail: clean(error.detail) })),
      until: outcome === "deferred" ? Date.now() + wait : undefined,
    };
    events.set(key, { ...event, recipients: [...event.recipients, { address }] });
  }
  return [...events.values()];
}

/** Skips results that are traced already, and the hundreds of repeated deferrals of a copy that waits for room. */
function isNoteworthy({ handling, attempts }: ClaimedDelivery, { state, isTraced }: RecipientResult): boolean {
  return !isTraced && !(handling?.kind === "copy" && state === "deferred" && attempts > 0);
}

/** A message that is given up keeps its last temporary status. */
function outcomeOf({ state, status }: RecipientResult): TraceEvent["outcome"] {
  if (state === "failed") return status.startsWith("4") ? "expired" : "failed";
  return state === "delivered" ? "sent" : "deferred";
}

/**
 * Returns a function that redacts a reply. If the message has been dropped meanwhile, there is nothing to compare the
 * reply with, so only its codes are kept.
 */
async function replyCleaner(
  { database }: OutboundContext,
  claimed: ClaimedDelivery,
): Promise<(reply: string) => string> {
  try {
    return quotationRemover(await readStart(queuedContent(database, claimed, claimed.size)));
  } catch (error) {
    if (!isPosternError(error, "expunged")) throw error;
    return (reply) => `${/^[\d. ]*/.exec(reply)?.[0]}[…]`;
  }
}
