import type { TransactionStep } from "../delivery/api.ts";
import type { InboundContext } from "./context.ts";
import type { InboundMessage } from "./message.ts";
import type { AccountDelivery } from "./plan.ts";

/** Prepares to queue one account's copy, which waits until the account has room. Its rules run when it is filed. */
export function stageDeferral(
  { stage }: InboundContext,
  { account, local, forwards }: AccountDelivery,
  message: InboundMessage,
): Promise<TransactionStep> {
  const recipient = (local ?? forwards[0])?.address ?? "";
  const rules = local?.isBounce ? undefined : { target: local?.target, checks: message.checks };
  return stage({
    kind: "copy",
    account,
    sender: message.sender,
    recipients: [recipient],
    content: message.received,
    handling: { kind: "copy", recipient, rules },
    trace: { ...message.trace, purpose: "copy" },
  });
}
