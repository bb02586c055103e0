import { isWellFormed } from "../../address/remote.ts";
import { MINUTE, SECOND } from "../../async/time.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import type { QueueId } from "../../delivery/api.ts";
import type { Submission } from "../../outbound/api.ts";
import { emailIdsOf, inBatches } from "../../store/content/in-batches.ts";
import type { EmailId, Entry } from "../../store/types.ts";
import { searchIn } from "../entries.ts";
import { findEmails, isGuest } from "../sharing/visits.ts";
import { withMessage } from "./build.ts";
import type { ComposeContext } from "./context.ts";
import { discard, findFiles, lastVersion, senderOf } from "./drafts.ts";
import { unique } from "./recipients.ts";
import { readSettings } from "./settings.ts";
import { start } from "./start.ts";
import type { Deliveries, Draft, DraftSendResult, OpenedDraft, Original } from "./types.ts";

/** "Send now" leaves a scheduled message unchanged if its Date is at most this far ahead. */
const DATE_TOLERANCE = 2 * MINUTE;

/** Why mail to this address would be refused, or null. */
export async function problemWith({ outbound, account }: ComposeContext, address: string): Promise<string | null> {
  if (!isWellFormed(address)) return `“${address}” is not an email address.`;
  try {
    await outbound.checkRecipient(address, account);
    return null;
  } catch (error) {
    if (isPosternError(error, "not-found")) return `There is nobody here with the address ${address}.`;
    if (isPosternError(error, "no-right")) return error.message;
    if (isPosternError(error, "invalid")) return `“${address}” is not an email address.`;
    throw error;
  }
}

/** Sends a draft at `at`, a time that the user chose. Without `at`, it is held only for the undo delay. */
export async function send(context: ComposeContext, draft: Draft, at: number | undefined): Promise<DraftSendResult> {
  if (at !== undefined && at <= context.now()) throw new PosternError("invalid", "Choose a time in the future.");
  return submit(context, draft, at, at === undefined ? (await readSettings(context)).undoSeconds * SECOND : 0);
}

async function submit(
  context: ComposeContext,
  draft: Draft,
  at: number | undefined,
  hold: number,
): Promise<DraftSendResult> {
  const { account, outbound, now } = context;
  const recipients = unique([...draft.to, ...draft.cc, ...draft.bcc]).map(({ address }) => address);
  if (recipients.length === 0) throw new PosternError("invalid", "Add at least one recipient.");
  for (const address of recipients) {
    const problem = await problemWith(context, address);
    if (problem !== null) throw new PosternError("invalid", problem);
  }
  const { files, missing } = await findFiles(context, draft);
  if (missing[0]) throw new PosternError("not-found", `“${missing[0].name}” is no longer here. Attach it again.`);

  const from = await senderOf(context, draft);
  const last = await lastVersion(context, context.database, draft);
  // A later version has text that this message lacks, and stays in Drafts.
  const emailId = last.revision > draft.revision ? null : last.emailId;
  const original = draft.original === null ? undefined : await findOriginal(context, draft.original, emailId);
  const accepted = await withMessage(
    context,
    { ...draft, files },
    { from, date: at ?? now(), isDraft: false },
    (content) =>
      outbound.send({
        account,
        sender: from.address,
        recipients,
        content,
        sendAt: at ?? (hold > 0 ? now() + hold : undefined),
        key: draft.key,
        keepCopy: true,
        draft: emailId ?? undefined,
        original,
      }),
  );
  // The message has been accepted, so a failure here is ignored. This only removes a save that raced with the sending.
  if (!accepted.repeated) await discard(context, draft).catch(() => {});
  return { id: accepted.id, emailId: accepted.copy, sendAt: accepted.sendAt, repeated: accepted.repeated };
}

/**
 * Finds the email to mark as answered or forwarded. A draft that was reopened from Drafts knows it only by Message-ID,
 * so the draft's own thread is searched first, and then the whole account.
 */
async function findOriginal(
  { store: own }: ComposeContext,
  { mark, emailId, messageId }: Original,
  draft: EmailId | null,
): Promise<Submission["original"]> {
  if (emailId !== null) {
    const { store: holder } = await findEmails(own, [emailId as EmailId]);
    return { email: emailId as EmailId, mark, ...(isGuest(holder) && { owner: holder.id }) };
  }
  if (messageId === null) return undefined;
  // A team's draft answers the team's mail.
  const { store } = await findEmails(own, draft === null ? [] : [draft]);
  const among = async (entries: readonly Entry[]): Promise<EmailId | undefined> => {
    const keys = await inBatches(emailIdsOf(entries), (ids) => store.keys(ids));
    return [...keys.values()].findLast((key) => key.messageId === messageId)?.id;
  };
  const anywhere = async (): Promise<Entry[]> => {
    const mailboxes = (await store.mailboxes()).map(({ id }) => id);
    const found: Entry[] = [];
    for await (const slice of searchIn(store, mailboxes, { kind: "header", name: "message-id", text: messageId }))
      found.push(...slice);
    return found;
  };
  const threads = (await store.emailEntries(draft === null ? [] : [draft])).map((entry) => entry.threadId);
  const email = (await among(await store.threadEntries(threads))) ?? (await among(await anywhere()));
  return email === undefined ? undefined : { email, mark, ...(isGuest(store) && { owner: store.id }) };
}

export async function cancel(context: ComposeContext, id: number): Promise<OpenedDraft> {
  const { emailId } = await context.outbound.cancel(context.account.id, id as QueueId);
  return start(context, { kind: "resume", emailId });
}

export async function sendNow(context: ComposeContext, emailId: EmailId): Promise<{ emailId: number | null }> {
  const { outbound, account, now } = context;
  const [progress] = (
    await outbound.progress(account.id, [...(await messageIdsOf(context, [emailId])).values()])
  ).values();
  if (!progress) throw new PosternError("not-found", "That message is not waiting to be sent.");
  if (progress.sentBy?.isColleague) {
    throw new PosternError("not-allowed", `Only ${progress.sentBy.address}, who scheduled it, can send it now.`);
  }
  if (!progress.held || progress.sendAt - now() < DATE_TOLERANCE) {
    await outbound.sendNow(account.id, progress.id);
    return { emailId };
  }
  // The message's Date is the scheduled time and is signed, so the message is cancelled and built again.
  const { draft } = await cancel(context, progress.id);
  return { emailId: (await submit(context, draft, undefined, 0)).emailId };
}

export async function watchDeliveries(
  context: ComposeContext,
  emailIds: readonly EmailId[],
  listener: (deliveries: Deliveries) => void,
): Promise<() => void> {
  const messageIds = await messageIdsOf(context, emailIds);
  return context.outbound.watch(context.account.id, [...messageIds.values()], (found) => {
    const deliveries: Deliveries = {};
    for (const [emailId, messageId] of messageIds) {
      const progress = found.get(messageId);
      if (progress) deliveries[emailId] = progress;
    }
    listener(deliveries);
  });
}

async function messageIdsOf({ store }: ComposeContext, emailIds: readonly EmailId[]): Promise<Map<EmailId, string>> {
  // The emails belong to one conversation, so one account holds them all.
  const { store: holder } = await findEmails(store, emailIds);
  const keys = [...(await holder.keys(emailIds)).values()];
  return new Map(keys.flatMap(({ id, messageId }) => (messageId === null ? [] : [[id, messageId]])));
}
