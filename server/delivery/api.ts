import type { Transaction } from "../../db/driver/transaction.ts";
import type { Destination } from "../accounts/routing/api.ts";
import type { Content } from "../mime/types.ts";
import type { Client, SenderChecks } from "../sender-checks/types.ts";
import type { AccountId } from "../store/types.ts";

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

/** Thrown by a step to roll back the filing of a message that the account has already. */
export class AlreadyFiled extends Error {}
