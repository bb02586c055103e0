import type { Networks } from "../address/networks.ts";
import type { Deliverer, Delivery, DeliveryObserver, DeliveryOutcome, TransactionStep } from "../delivery/api.ts";
import type { CheckedMessage, SenderChecker } from "../sender-checks/types.ts";
import type { Store } from "../store/api.ts";
import type { TraceRecorder } from "../trace/recorder.ts";
import { Distribution, failed } from "./distribution.ts";
import type { Forwarder } from "./forwarding/forward.ts";
import { InboundMessage } from "./message.ts";
import { type AccountDelivery, accountDeliveriesOf, type DeliveryPlan } from "./plan.ts";
import type { Screener } from "./screening/screener.ts";
import { DeliveryTrace } from "./tracing.ts";

/** Messages that this process has filed, counted once per account. One that went to Junk counts only as `junked`. */
export interface InboundCounts {
  received: number;
  junked: number;
}

export interface DelivererOptions {
  store: Pick<Store, "account">;
  checker?: SenderChecker;
  screener?: Pick<Screener, "screen">;
  /** Clients whose mail is neither checked nor screened. */
  isTrusted?: Networks;
  /** Says why mail from outside may not go to the members-only lists among its recipients, or null if it may. */
  checkLists?(recipients: Delivery["recipients"], message: InboundMessage): Promise<CheckedMessage["refusal"]>;
  /** Decides what happens to one account's copy. Without it, mail goes to INBOX and nothing is forwarded. */
  plan?(accountDelivery: AccountDelivery, message: InboundMessage, delivery: Delivery): Promise<DeliveryPlan>;
  /** Creates the `Forwarder` for a delivery, which adds the forwards to its plans and detects loops. */
  forwarder?(delivery: Delivery, message: InboundMessage, plans: ReadonlyMap<AccountDelivery, DeliveryPlan>): Forwarder;
  /** Stages an account's copy for the queue, because it cannot be filed just now. */
  defer?(accountDelivery: AccountDelivery, message: InboundMessage): Promise<TransactionStep>;
  /**
   * In the sandbox, mail to an account's own address gets no Delivered-To, since tests compare it with what they sent.
   */
  sandbox?: boolean;
  observe?: DeliveryObserver;
  trace?: TraceRecorder;
  /** Updated after each commit. */
  counts?: InboundCounts;
}

export function createDeliverer(options: DelivererOptions): Deliverer {
  async function check({ sender, recipients, content, client }: Delivery): Promise<CheckedMessage | undefined> {
    const { checker, screener, isTrusted } = options;
    if (!client || !checker || isTrusted?.(client.address)) return undefined;
    const accounts = accountDeliveriesOf(recipients).flatMap(({ account }) => (account ? [account.id] : []));
    const checking = checker.check(content, sender, client, accounts);
    const written = [...new Set(recipients.map(({ address }) => address))];
    return screener?.screen({ content, sender, client, recipients: written }, checking) ?? checking;
  }

  async function deliver(delivery: Delivery, trace: DeliveryTrace): Promise<DeliveryOutcome[]> {
    const { sender, recipients, content, retried } = delivery;
    await trace.readHeader();
    const checked = await check(delivery);
    const checks = (checked ?? retried)?.checks ?? delivery.earlierChecks ?? null;
    const message = new InboundMessage(sender, checked?.content ?? content, checks, { trace: trace.link });
    const refusal = checked && (checked.refusal ?? (await options.checkLists?.(recipients, message)));
    const outcomes = refusal
      ? recipients.map((): DeliveryOutcome => ({ kind: "refused", ...refusal }))
      : await new Distribution(options, delivery, { message, checked, trace }).run();
    trace.finish(outcomes, checks);
    await options.observe?.(delivery, checks, outcomes);
    return outcomes;
  }

  return {
    deliver(delivery): Promise<DeliveryOutcome[]> {
      const trace = new DeliveryTrace(options.trace, delivery);
      return deliver(delivery, trace).catch((error: unknown) => {
        const outcomes = delivery.recipients.map(() => failed(error));
        trace.finish(outcomes, null);
        return outcomes;
      });
    },
  };
}
