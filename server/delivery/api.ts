import type { TraceLink } from "../trace/api.ts";
// Where inbound and outbound meet. Outbound files local mail through a `Deliverer`, and inbound sends forwards and
// automatic replies through `Stage`. Neither imports the other.

import type { Transaction } from "../../db/driver/transaction.ts";
import type { Account } from "../accounts/api.ts";
import type { Destination } from "../accounts/routing/api.ts";
import type { SealOptions } from "../dkim/arc.ts";
import type { Content } from "../mime/types.ts";
import type { SenderChecks, SendingClient } from "../sender-checks/types.ts";
import type { AccountId } from "../store/types.ts";
import type { Handling } from "./handling.ts";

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
  client?: SendingClient;
  /** Given for a copy that has waited in the queue, with what the sender checks found when it came in. */
  retried?: { checks: SenderChecks | null };
  /** For a forward to an address on this server: what the sender checks found when the message came in. */
  earlierChecks?: SenderChecks;
  /** Without it, the delivery starts a story of its own in the message trace. */
  trace?: TraceLink;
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

/** Names a message in the queue, in logs and in `postern queue`. */
export type QueueId = number & { readonly brand: "QueueId" };

export interface Envelope {
  /** The reverse path. A message whose sender is empty is never bounced. */
  sender: string;
  /** An address that is named twice gets one copy. */
  recipients: readonly string[];
  /** The whole message, Bcc included. A Buffer has its bare LFs made CRLF; other content must have CRLF already. */
  content: Buffer | Content;
}

/** A message that no user is waiting on. Its envelope may be anything, and it does not count towards the limit. */
export interface Automatic extends Envelope {
  /** On whose behalf, if anybody's. */
  account: Account | null;
  /**
   * - `reply`: written for the account, such as a vacation reply. From must be the account's, and it is signed.
   * - `notice`: written by the server, such as a rejection. It is signed if From is in a local domain.
   * - `forward`: somebody else's message. It only gains trace fields and an ARC seal, and no DKIM signature, since its
   *   From may be forged.
   * - `copy`: somebody else's message, which is to be filed in the account exactly as it is.
   */
  kind: "reply" | "notice" | "forward" | "copy";
  /** Without it a failure is reported to the sender. With that of a copy, the account is the only recipient. */
  handling?: Handling;
  /** For a forward: the server in front may have written a Delivered-To for this very delivery, which is no loop. */
  isBehindRelay?: boolean;
  /** For a forward whose sender was checked: the local domain that seals it, and what the seal attests. */
  arc?: Omit<SealOptions, "key">;
  /** The story that it is part of in the message trace, and why it is sent. */
  trace?: TraceLink;
}

export interface MessageKey {
  account: AccountId;
  id: QueueId;
}

/**
 * Prepares a message for the queue, and returns the step that adds it. The caller runs that step in a transaction of its
 * own, so that the message is queued if and only if that transaction commits.
 */
export type Stage = (message: Automatic) => Promise<(transaction: Transaction) => Promise<QueueId>>;
