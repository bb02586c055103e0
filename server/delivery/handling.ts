import type { SenderChecks } from "../sender-checks/types.ts";

/** What is stored with a queued message whose failure is not reported to its sender. Plain JSON. */
export type Handling = ForwardHandling | CopyHandling;

/** Somebody else's message that an account or alias sends on. If it fails, the forward's owners are told. */
export interface ForwardHandling {
  kind: "forward";
  /** The envelope sender before it was rewritten. */
  sender: string;
  /** The id in its Received field, by which it is known if it comes back. */
  trail: string;
  targets: ForwardTarget[];
  /** The message has come back, so it fails at its first attempt and does not leave again. */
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
  /** Given if the account's junk filter, forwarding and script are to apply. Otherwise only quarantine keeps it from INBOX. */
  rules?: { target?: string; checks: SenderChecks | null };
}
