import type { SenderChecks } from "../sender-checks/types.ts";

/** Says how to handle a queued message whose failure is not reported to its sender. It is stored as JSON. */
export type Handling = ForwardHandling | CopyHandling;

/** Somebody else's message that an account or alias sends on. If it fails, the forward's owners are told. */
export interface ForwardHandling {
  kind: "forward";
  /** The envelope sender before it was rewritten. */
  sender: string;
  /** The trail id in its Received field, which identifies it if it comes back. */
  trail: string;
  targets: ForwardTarget[];
  /** The message has looped back, so it fails at its first attempt without being sent. */
  isLoop?: boolean;
  /** What the sender checks found. They stay with the message if it ends up in an account here. */
  checks?: SenderChecks;
}

export interface ForwardTarget {
  address: string;
  /** The account or alias that forwards. */
  via: string;
  /** The envelope recipient that the message came to. */
  recipient: string;
  /** Whether an account here has the message too, so that it is not lost if the forward fails. */
  hasCopy: boolean;
}

/** A message to file in the account that it is queued for. It waits while that account is full. */
export interface CopyHandling {
  kind: "copy";
  /** The envelope recipient to record. */
  recipient: string;
  /** For the message of a failed forward: what the sender checks found. */
  checks?: SenderChecks;
  /**
   * Set if the account's junk filter, forwarding and script are to apply. Otherwise it goes to INBOX unless
   * quarantined.
   */
  rules?: { target?: string; checks: SenderChecks | null };
}
