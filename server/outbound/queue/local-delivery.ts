import { type Destination, type Poster, straightTo } from "../../accounts/routing/api.ts";
import { remoteAddress } from "../../address/remote.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import type { Delivery, DeliveryOutcome } from "../../delivery/api.ts";
import { AlreadyFiled, NOBODY } from "../../delivery/api.ts";
import { noteFiled } from "../../delivery/forwards.ts";
import type { CopyHandling } from "../../delivery/handling.ts";
import type { Content } from "../../mime/types.ts";
import { posterOf } from "../checks.ts";
import type { OutboundContext } from "../context.ts";
import { mustStop } from "../holds/account-hold.ts";
import { linkOfQueued } from "../tracing.ts";
import {
  type AttemptResult,
  attemptResult,
  type ClaimedDelivery,
  type RecipientResult,
  STOPPED,
  type WaitingRecipient,
} from "./types.ts";

/** Rolls back the filing for one account, when the message has been put on hold since the attempt began. */
class Stopped extends Error {}

/**
 * Files the message for the recipients that are local at this moment, and returns the others as `remote`. The queue
 * records each account in the transaction that files its copy, so neither a crash nor a retry can duplicate it.
 */
export async function deliverLocally(
  context: OutboundContext,
  claimed: ClaimedDelivery,
  content: Content,
): Promise<{ results: RecipientResult[]; remote: WaitingRecipient[] }> {
  const { handling } = claimed;
  if (handling?.kind === "forward" && handling.isLoop) {
    const looping = attemptResult(
      "5.4.6",
      "The message came back after it had been forwarded. The forwarding is a loop.",
    );
    return { results: claimed.recipients.map((recipient) => ({ ...recipient, ...looping })), remote: [] };
  }
  const copy = handling?.kind === "copy" ? handling : null;
  const results: RecipientResult[] = [];
  const remote: WaitingRecipient[] = [];
  const local: { recipient: WaitingRecipient; targets: Delivery["recipients"] }[] = [];
  for (const recipient of claimed.recipients) {
    try {
      const targets = await (copy
        ? destinationsOfCopy(context, claimed, recipient.address, copy, content.size)
        : context.accounts.resolve(recipient.address, posterOfQueued(claimed)));
      local.push({ recipient, targets });
    } catch (error) {
      if (!isPosternError(error) || error.code === "unavailable") throw error;
      if (error.code === "over-quota") results.push({ ...recipient, ...attemptResult("4.2.2", error.message) });
      else if (error.code === "no-right")
        results.push({ ...recipient, ...attemptResult("5.7.2", `${error.message}.`) });
      else if (error.code === "not-found")
        results.push({ ...recipient, ...attemptResult("5.1.1", "There is no such user here.") });
      else if (remoteAddress(recipient.address)) remote.push(recipient);
      else results.push({ ...recipient, ...attemptResult("5.1.3", "That is not an email address.") });
    }
  }
  if (local.length === 0) return { results, remote };

  const recipients = local.flatMap(({ targets }) => targets);
  const outcomes = await context.inbound.deliver({
    sender: claimed.sender,
    recipients,
    content,
    retried: copy ? { checks: copy.rules?.checks ?? null } : undefined,
    trace: linkOfQueued(claimed),
    earlierChecks: handling?.checks,
    async alongside(transaction, account): Promise<void> {
      if (!(await noteFiled(transaction, claimed, account))) throw new AlreadyFiled();
      if (recipients.length > 1 && (await mustStop(transaction, claimed))) throw new Stopped();
    },
  });
  for (const { recipient, targets } of local) {
    results.push({ ...recipient, ...judge(context, outcomes.splice(0, targets.length)) });
  }
  return { results, remote };
}

/**
 * Who is posting, for members-only lists. A forward is somebody else's message, so it does not count as the forwarding
 * member's. The server's own delivery reports are not checked, since a member may have sent as the list.
 */
function posterOfQueued({ account, sender, handling }: ClaimedDelivery): Poster | undefined {
  if (handling?.kind === "forward") return { address: "" };
  return account === NOBODY ? undefined : posterOf(account, sender);
}

/**
 * Resolves a waiting copy to the account itself and its forwards to other servers. Local addresses that it forwards to
 * are left out, because they got the message on arrival.
 */
async function destinationsOfCopy(
  { accounts }: OutboundContext,
  { account: id }: ClaimedDelivery,
  accountAddress: string,
  { recipient: address, rules }: CopyHandling,
  size: number,
): Promise<Destination[]> {
  // The address is an alias if the account has been renamed since.
  const account = (await accounts.owners([accountAddress])).find((owner) => owner.id === id);
  if (!account) throw new PosternError("not-found", "The account has gone");
  await accounts.checkRoom([{ address, account }], size);
  if (!rules) return [straightTo(account, address)];
  const forwards = (await accounts.resolve(account.address)).filter(
    (to) => "owner" in to && to.owner?.id === account.id,
  );
  return [{ address, account, target: rules.target }, ...forwards.map((forward) => ({ ...forward, address }))];
}

function judge({ log }: OutboundContext, outcomes: readonly DeliveryOutcome[]): AttemptResult {
  for (const outcome of outcomes) {
    if (outcome.kind === "refused") return { ...attemptResult(outcome.status, outcome.reason), isTraced: true };
    if (outcome.kind !== "failed") continue;
    const { error } = outcome;
    if (error instanceof Stopped) return STOPPED;
    if (isPosternError(error, "unavailable")) throw error;
    if (isPosternError(error)) return attemptResult(error.code === "over-quota" ? "4.2.2" : "4.2.0", error.message);
    log.error({ err: error }, "Could not file a message for a local recipient");
    return attemptResult("4.3.0", "The message could not be filed.");
  }
  return { ...attemptResult("2.0.0", "Delivered on this server."), isTraced: true };
}
