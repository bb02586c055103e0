import type { Transaction } from "../../db/driver/transaction.ts";
import type { Destination } from "../accounts/routing/api.ts";
import type { Networks } from "../address/networks.ts";
import type { Content } from "../mime/types.ts";
import type { Checked, Client, SenderChecker, SenderChecks } from "../sender-checks/types.ts";
import type { Store } from "../store/api.ts";
import type { AccountId } from "../store/types.ts";
import { InboundMessage } from "./arrival.ts";
import { Distribution, failed } from "./distribution.ts";
import type { Forwarder } from "./forwarding/forward.ts";
import { type AccountDelivery, accountDeliveriesOf, type Plan, type Step } from "./plan.ts";
import type { Screener } from "./screening/screener.ts";

/** One copy to make, as `accounts.resolve` gives them. */
export type Recipient = Destination;

export interface Delivery {
  /** The envelope's reverse path, without control characters. It is empty for a bounce. */
  sender: string;
  recipients: readonly Recipient[];
  /** With CRLF line ends, and this server's Received header on top. */
  content: Content;
  /** Absent for mail from this server's own queue. */
  protocol?: "smtp" | "lmtp";
  /** Given for SMTP alone. Its client is a stranger, whose sender is checked, and who gets one answer for everyone. */
  client?: Client;
  /** Given for a copy that has waited in the queue, with what the sender checks found when it came in. */
  retried?: { checks: SenderChecks | null };
  /** For a forward to an address on this server: what the sender checks found when the message came in. */
  earlierChecks?: SenderChecks;
  /**
   * Runs first in each account's filing transaction, and as account 0 in the one that queues what aliases forward. If it
   * throws, nothing is filed and the outcome has its error. `AlreadyFiled` counts as filed.
   */
  alongside?(transaction: Transaction, account: AccountId): Promise<void>;
}

export type DeliveryOutcome =
  /** Committed, wherever the account's rules have put it, or to the queue until the account has room. */
  | { kind: "filed" }
  /** The caller tells the sender. `status` (RFC 3463) says whether it is final, and `reason` is one line of ASCII. */
  | { kind: "refused"; status: string; reason: string }
  | { kind: "failed"; error: unknown };

/** The one way that mail from outside reaches an account. */
export interface Deliverer {
  /**
   * One outcome for each recipient, in their order. An account that is named twice gets one copy. Where an address leads
   * to several members and one of them takes the message, no other member refuses or fails for it.
   */
  deliver(delivery: Delivery): Promise<DeliveryOutcome[]>;
}

/** Is told of a delivery when its outcomes are known, while its content can still be read. It must not reject. */
export type DeliveryObserver = (
  delivery: Delivery,
  checks: SenderChecks | null,
  outcomes: DeliveryOutcome[],
) => Promise<void>;

export interface DelivererOptions {
  store: Pick<Store, "account">;
  checker?: SenderChecker;
  screener?: Pick<Screener, "screen">;
  /** Clients whose mail is neither checked nor screened. */
  isTrusted?: Networks;
  /** Without it, mail goes to INBOX and nothing is forwarded. */
  plan?(share: AccountDelivery, arrival: InboundMessage, delivery: Delivery): Promise<Plan>;
  /** Gives what completes each plan of a delivery in which something is forwarded. */
  forwarder?(delivery: Delivery, arrival: InboundMessage, plans: ReadonlyMap<AccountDelivery, Plan>): Forwarder;
  /** Stages an account's copy for the queue, because it cannot be filed just now. */
  defer?(share: AccountDelivery, arrival: InboundMessage): Promise<Step>;
  /** Tests compare what they sent with what the sandbox filed, so there an account's own address is not recorded. */
  sandbox?: boolean;
  observe?: DeliveryObserver;
}

export function createDeliverer(options: DelivererOptions): Deliverer {
  async function check({ sender, recipients, content, client }: Delivery): Promise<Checked | undefined> {
    const { checker, screener, isTrusted } = options;
    if (!client || !checker || isTrusted?.(client.address)) return undefined;
    const accounts = accountDeliveriesOf(recipients).flatMap(({ account }) => (account ? [account.id] : []));
    const checking = checker.check(content, sender, client, accounts);
    const written = [...new Set(recipients.map(({ address }) => address))];
    return screener?.screen({ content, sender, client, recipients: written }, checking) ?? checking;
  }

  async function deliver(delivery: Delivery): Promise<DeliveryOutcome[]> {
    const { sender, recipients, content, retried } = delivery;
    const checked = await check(delivery);
    const refusal = checked?.refusal;
    const checks = (checked ?? retried)?.checks ?? delivery.earlierChecks ?? null;
    const arrival = new InboundMessage(sender, checked?.content ?? content, checks);
    const outcomes = refusal
      ? recipients.map((): DeliveryOutcome => ({ kind: "refused", ...refusal }))
      : await new Distribution(options, delivery, arrival, checked).run();
    await options.observe?.(delivery, checks, outcomes);
    return outcomes;
  }

  return {
    deliver: (delivery) => deliver(delivery).catch((error: unknown) => delivery.recipients.map(() => failed(error))),
  };
}
