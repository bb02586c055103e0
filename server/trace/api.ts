import type { AccountId, MailboxId } from "../store/types.ts";

/** Identifies a story: all the trace events of one message, including its forwards, automatic replies and bounces. */
export type StoryId = number & { readonly brand: "StoryId" };

export const OUTCOMES = [
  // Inbound mail.
  "delivered",
  "junked",
  "discarded",
  "forwarded",
  "duplicate",
  "refused",
  "abandoned",
  // In either direction: a temporary failure, to be retried.
  "deferred",
  // Outbound mail.
  "queued",
  "scheduled",
  "held",
  "released",
  "sent",
  "failed",
  "expired",
  "cancelled",
  "dropped",
  // Marks the point after which refusals were too many to record.
  "unlisted",
] as const;

export type TraceOutcome = (typeof OUTCOMES)[number];

/** Who handed the message to this server. */
export interface MessageOrigin {
  protocol: "smtp" | "lmtp" | "submission" | "webmail";
  /** The IP address. */
  client?: string;
  helo?: string;
  /** The version, such as "TLSv1.3". Absent for a connection without TLS. */
  tls?: string;
  /** The address of the account that had logged in. */
  login?: string;
  /** As in the reply to DATA, the Received field and the log. */
  replyId?: string;
}

/** Why this server generated a message. Mail that a user wrote has no purpose. */
export type Purpose =
  | "forward"
  | "vacation"
  | "notification"
  | "rejection"
  | "bounce"
  | "delay-warning"
  | "receipt"
  | "copy"
  | "notice"
  | "report";

/** The header fields that identify a message in the trace. */
export interface MessageIdentity {
  /** The address in From. */
  from?: string;
  /** Without angle brackets. */
  messageId?: string;
}

/** Passed along with a message so that its later events join the same story. It holds what is known so far. */
export interface TraceLink extends MessageIdentity {
  story: StoryId;
  /** The account whose trace gets the events, if the message is queued without an account. */
  account?: AccountId;
  origin?: MessageOrigin;
  queueId?: number;
  purpose?: Purpose;
}

/** Stored with a queued message, so that each later event can name it without reading it. */
export interface QueueTrace extends MessageIdentity {
  story: StoryId;
  /** The account whose trace gets the events. A bounce is queued without an account, and uses the original sender's. */
  account: AccountId;
  /** The envelope sender, before any rewriting for a forward. */
  sender: string;
  queueId: number;
  purpose?: Purpose;
  /** The message's search keys, precomputed for events that are inserted by SQL statements alone. */
  keys: number[];
}

export interface TracedRecipient {
  /** As the envelope has it. */
  address: string;
  /** The aliases and forwarding accounts that the message passed through, in order. */
  through?: readonly string[];
}

/** A reason for or against treating a message as junk, under the junk filter's name for it. */
export interface TracedSign {
  sign: string;
  about?: string;
}

export interface TracedChecks {
  spf: { result: string; domain: string };
  dkim: { result: string; domain: string }[];
  dmarc: { result: string; domain: string; policy: string | null };
  arc: string;
  /** The trusted mailing list or forwarder because of which a failed check was ignored. */
  trusted?: string;
  /** From the block lists, DNS and rspamd. */
  signs?: readonly TracedSign[];
}

export interface JunkVerdict {
  isJunk: boolean;
  /** The probability that the message is junk, from 0 to 100. */
  percent: number;
  reasons: readonly TracedSign[];
  /** The sender rule that let the message past the filter. */
  allowedBy?: TracedSign;
}

/** What the account's active Sieve script did. */
export interface ScriptRun {
  name?: string;
  /** The line numbers of the commands that acted on the message. */
  lines?: readonly number[];
  /** For a script that the settings pages wrote, the names of the rules at those lines. */
  rules?: readonly string[];
  /** The error itself is left out, because it may quote the message. */
  failedAtLine?: number;
}

/** What another server's delivery report says of one recipient (RFC 3464). */
export interface Reported {
  address: string;
  action: string;
  status: string;
}

/** The details of an event, stored as JSON. Nothing here may come from a subject or a body. */
export interface EventDetails extends MessageIdentity {
  /** The envelope sender, which is empty for a bounce. Absent if the client never got as far as naming one. */
  sender?: string;
  /** The envelope sender that a forward left with. */
  rewrittenSender?: string;
  recipients: readonly TracedRecipient[];
  origin?: MessageOrigin;
  size?: number;
  queueId?: number;
  purpose?: Purpose;
  checks?: TracedChecks;
  junk?: JunkVerdict;
  script?: ScriptRun;
  /** Ids and not names, because a script can name a mailbox after the subject, which must stay out of the trace. */
  mailboxes?: readonly (MailboxId | "inbox")[];
  forwardedTo?: readonly string[];
  reported?: readonly Reported[];
  /** How far the message had got when it was refused. */
  stage?: "connection" | "sender" | "recipient" | "data" | "script";
  /** This server's reply or reason, or the other server's. */
  reply?: string;
  /** The other server. */
  host?: string;
  /** Whether `reply` is in the other server's own words. */
  isQuoted?: boolean;
  /** One line for each host that was tried without success. */
  hostErrors?: readonly string[];
  /** The queue's code for the reason of a hold. */
  hold?: string;
  /** The number of the delivery attempt, counted from 1. */
  attempt?: number;
  /** When the next attempt or the scheduled send is due, in milliseconds since the epoch. */
  until?: number;
  /** Full sentences that are shown as they are. */
  notes?: readonly string[];
}

export interface TraceEvent extends EventDetails {
  story: StoryId;
  /** The event is deleted with this account. Null if it is about none. */
  account: AccountId | null;
  outcome: TraceOutcome;
}

export interface TraceQuery {
  /** An address, a domain, a Message-ID, an IP address, a queue number or a reply id. Without it, everything matches. */
  text?: string;
  since?: Date;
  /** Exclusive. */
  until?: Date;
  outcomes?: readonly TraceOutcome[];
  limit?: number;
}

/** An event described in plain words for display. Any of its text may come from strangers. */
export interface StoryStep {
  at: Date;
  outcome: TraceOutcome;
  /** The account's address as it is today. */
  account: string | null;
  summary: string;
  lines: string[];
  /** When the next thing is to happen, if the event says so. */
  due: { label: string; at: Date } | null;
  details: EventDetails;
}

export interface Story extends MessageIdentity {
  id: StoryId;
  at: Date;
  sender?: string;
  recipients: string[];
  /** The distinct latest outcomes among the message's recipients. */
  outcomes: TraceOutcome[];
  steps: StoryStep[];
  /** How many steps in the middle of a very long story are left out. */
  omitted: number;
}

export interface TraceResult {
  /** The story with the latest matching event comes first. */
  stories: Story[];
  /** The `until` that fetches the next page, or null on the last page. */
  next: Date | null;
  /** If nothing was found: what that means, and how far back the trace reaches. */
  explanation: string[];
}

export interface Trace {
  search(query: TraceQuery): Promise<TraceResult>;
}
