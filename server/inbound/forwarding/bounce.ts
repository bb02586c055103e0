import { type Destination, straightTo } from "../../accounts/routing/api.ts";
import type { TransactionStep } from "../../delivery/api.ts";
import { findForward, ownersOf, stageRescue } from "../../delivery/forwards.ts";
import { startOf } from "../../mime/header/message-header.ts";
import type { InboundContext } from "../context.ts";
import type { InboundMessage } from "../message.ts";
import type { AccountDelivery } from "../plan.ts";
import { isRewritten } from "./srs.ts";

/** How much of a bounce is read. Its status part comes before the message that it returns. */
const REPORT_SCAN = 64 * 1024;

/**
 * Resolves a forward's rewritten (SRS) sender, or returns null if the address is not one. Mail to it goes to the
 * forward's owners, because a bounce or automatic reply would show the original sender the forwarding address. Only if
 * the forward has no owners does it go back to the original sender.
 */
export async function resolveRewritten(context: InboundContext, address: string): Promise<Destination[] | null> {
  if (!isRewritten(address)) return null;
  const forward = await findForward(context.database, address);
  if (forward) {
    const owners = await ownersOf(context.accounts, forward.handling.targets);
    return owners.length > 0 ? owners.map(({ owner }) => ({ ...straightTo(owner, address), isBounce: true })) : null;
  }
  const forwardTo = await context.srs.reverse(address);
  return forwardTo === null ? null : [{ address, forwardTo, via: address, owner: null }];
}

/** If the message is a bounce of a forward of which nobody kept a copy, also gives the owner the forwarded message. */
export async function stageBounceRescue(
  context: InboundContext,
  message: InboundMessage,
  { local }: AccountDelivery,
): Promise<TransactionStep[]> {
  if (!local?.isBounce || !(await reportsFailure(message))) return [];
  const forward = await findForward(context.database, local.address);
  if (!forward) return [];
  const owners = await ownersOf(context.accounts, forward.handling.targets);
  const own = owners.find(({ owner }) => owner.id === local.account.id);
  const trace = { story: message.trace.story, purpose: "copy" } as const;
  return own ? stageRescue({ ...context, stage: (copy) => context.stage({ ...copy, trace }) }, forward, own) : [];
}

/**
 * Whether a message to a rewritten sender reports a failure. Old servers bounce in free text, so everything counts
 * except a status report without a failure and a person's automatic reply.
 */
async function reportsFailure(message: InboundMessage): Promise<boolean> {
  const start = (await startOf(message.content, REPORT_SCAN)).toString("latin1");
  const actions = start.match(/^Action:[ \t]*(?:failed|delayed|delivered|relayed|expanded)/gim);
  if (actions) return actions.some((action) => /failed/i.test(action));
  const header = await message.header();
  const isFromServer = header.values("from").some((from) => /daemon|postmaster/i.test(from));
  const isReport = header.values("content-type").some((type) => /multipart\/report/i.test(type));
  return isFromServer || isReport || !header.values("auto-submitted").some((value) => /auto-replied/i.test(value));
}
