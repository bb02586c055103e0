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

/** One destination of a message, as `accounts.resolve` returns it. */
export type Recipient = Destination;

export interface Delivery {
  /** The envelope's reverse path, without control characters. It is empty for a bounce. */
  sender: string;
  recipients: readonly Recipient[];
  /** With CRLF line ends, and this server's Received header on top. */
  content: Content;
  /** Absent for mail from this server's own queue. */
  protocol?: "smtp" | "lmtp";
  /** Set for SMTP only. The client is untrusted, so the sender is checked, and it gets one reply for all recipients. */
  client?: SendingClient;
  /** Set for a copy that has waited in the queue, with the results of the sender checks at its arrival. */
  retried?: { checks: SenderChecks | null };
  /** For a forward to an address on this server: what the sender checks found when the message came in. */
  earlierChecks?: SenderChecks;
  /** Without it, the delivery starts a story of its own in the message trace. */
  trace?: TraceLink;
  /**
   * Runs first in each account's filing transaction, and with account 0 in the one that queues aliases' forwards. If it
   * throws, nothing is filed and the outcome carries its error. `AlreadyFiled` counts as filed.
   */
  alongside?(transaction: Transaction, account: AccountId): Promise<void>;
}

export type DeliveryOutcome =
  /** Committed: filed as the account's rules say, or queued until the account has room. */
  | { kind: "filed" }
  /** The caller tells the sender. `status` (RFC 3463) says whether it is final, and `reason` is one line of ASCII. */
  | { kind: "refused"; status: string; reason: string }
  | { kind: "failed"; error: unknown };

/** The one way that mail from outside reaches an account. */
export interface Deliverer {
  /**
   * Returns one outcome per recipient, in order. An account that is named twice gets one copy. If any member of an
   * alias takes the message, no other member makes the alias refuse or fail.
   */
  deliver(delivery: Delivery): Promise<DeliveryOutcome[]>;
}

/** Called once a delivery's outcomes are known, while its content can still be read. It must not reject. */
export type DeliveryObserver = (
  delivery: Delivery,
  checks: SenderChecks | null,
  outcomes: DeliveryOutcome[],
) => Promise<void>;

/** A piece of work that has been prepared, and that the caller runs inside a transaction of its own. */
export type TransactionStep = (transaction: Transaction) => Promise<unknown>;

/** The account id for mail that is on no account's behalf, such as an alias's forward or a bounce. */
export const NOBODY = 0 as AccountId;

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

/**
 * A message that the server sends by itself. Its envelope is not checked against the account's addresses, and it does
 * not count towards the sending limit.
 */
export interface Automatic extends Envelope {
  /** The account on whose behalf it is sent, if any. */
  account: Account | null;
  /**
   * - `reply`: written for the account, such as a vacation reply. From must be the account's, and it is signed.
   * - `notice`: written by the server, such as a rejection. It is signed if From is in a local domain.
   * - `forward`: somebody else's message. It only gains trace fields and an ARC seal, and no DKIM signature, since its
   *   From may be forged.
   * - `copy`: somebody else's message, which is to be filed in the account exactly as it is.
   */
  kind: "reply" | "notice" | "forward" | "copy";
  /** Without this, a failure is reported to the sender. With a `CopyHandling`, the account is the only recipient. */
  handling?: Handling;
  /**
   * For a forward of mail that came by LMTP. The server in front may have added Delivered-To for this very delivery,
   * which must not be taken for a loop.
   */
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
