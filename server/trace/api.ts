import type { AccountId, MailboxId } from "../store/types.ts";

/** Shared by all that happens to one message: its arrival, its forwards, the automatic replies and the bounces. */
export type StoryId = number & { readonly brand: "StoryId" };

export const OUTCOMES = [
  // On the way in.
  "delivered",
  "junked",
  "discarded",
  "forwarded",
  "duplicate",
  "refused",
  "abandoned",
  // In either direction: it is to be tried again.
  "deferred",
  // On the way out.
  "queued",
  "scheduled",
  "held",
  "released",
  "sent",
  "failed",
  "expired",
  "cancelled",
  "dropped",
  // Too many refusals came, and the rest were not recorded.
  "unlisted",
] as const;

export type Outcome = (typeof OUTCOMES)[number];

/** Who handed the message to this server. */
export interface Origin {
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

/** Why this server sends a message that no user has just written. */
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

/** What tells one message from another. */
export interface Identity {
  /** The address in From. */
  from?: string;
  /** Without angle brackets. */
  messageId?: string;
}

/** Where a message that is handed on belongs in the trace, and as much as is known of it already. */
export interface TraceLink extends Identity {
  story: StoryId;
  /** Whose trace it is, if the message is queued on nobody's behalf. */
  account?: AccountId;
  origin?: Origin;
  queueId?: number;
  purpose?: Purpose;
}

/** Stored with a queued message, so that each later event can name it without reading it. */
export interface QueueTrace extends Identity {
  story: StoryId;
  /** The account whose trace this is. For a bounce, which is queued on nobody's behalf, it is the first sender's. */
  account: AccountId;
  /** The envelope sender, before any rewriting for a forward. */
  sender: string;
  queueId: number;
  purpose?: Purpose;
  /** For the events that SQL writes by itself. */
  keys: number[];
}

export interface Recipient {
  /** As the envelope has it. */
  address: string;
  /** The aliases and forwarding accounts that the message passed through, in order. */
  through?: readonly string[];
}

/** A sign for or against a message, under the name that the junk filter has for it. */
export interface Sign {
  sign: string;
  about?: string;
}

export interface Checks {
  spf: { result: string; domain: string };
  dkim: { result: string; domain: string }[];
  dmarc: { result: string; domain: string; policy: string | null };
  arc: string;
  /** The trusted list or forwarder that excused a failure. */
  trusted?: string;
  /** From the block lists, DNS and rspamd. */
  signs?: readonly Sign[];
}

export interface JunkVerdict {
  isJunk: boolean;
  /** How likely the message is junk, of 100. */
  percent: number;
  reasons: readonly Sign[];
  /** The sender rule that let the message past the filter. */
  allowedBy?: Sign;
}

/** What the account's active Sieve script did. */
export interface ScriptRun {
  name?: string;
  /** Of the commands that acted on the message. */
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

/** It is stored as JSON. Nothing in it may come from a subject or a body. */
export interface Details extends Identity {
  /** The envelope sender, which is empty for a bounce. Absent if the client never got as far as naming one. */
  sender?: string;
  /** The envelope sender that a forward left with. */
  rewrittenSender?: string;
  recipients: readonly Recipient[];
  origin?: Origin;
  size?: number;
  queueId?: number;
  purpose?: Purpose;
  checks?: Checks;
  junk?: JunkVerdict;
  script?: ScriptRun;
  /** By id, because a script can name a mailbox after the subject. */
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
  /** Why it was put on hold, as the queue names that. */
  hold?: string;
  /** Counted from 1. */
  attempt?: number;
  /** When the next attempt is due or the message is to leave, in milliseconds. */
  until?: number;
  /** Full sentences that are shown as they are. */
  notes?: readonly string[];
}

export interface TraceEvent extends Details {
  story: StoryId;
  /** The event is deleted with this account. Null if it is about none. */
  account: AccountId | null;
  outcome: Outcome;
}

export interface TraceQuery {
  /** An address, a domain, a Message-ID, an IP address, a queue number or a reply id. Without it, everything matches. */
  text?: string;
  since?: Date;
  /** Exclusive. */
  until?: Date;
  outcomes?: readonly Outcome[];
  limit?: number;
}

/** An event in plain words. All its text may come from strangers. */
export interface Step {
  at: Date;
  outcome: Outcome;
  /** The account's address as it is today. */
  account: string | null;
  summary: string;
  lines: string[];
  /** When the next thing is to happen, if the event says so. */
  due: { label: string; at: Date } | null;
  details: Details;
}

export interface Story extends Identity {
  id: StoryId;
  at: Date;
  sender?: string;
  recipients: string[];
  /** How the message stands with its recipients, each outcome once. */
  outcomes: Outcome[];
  steps: Step[];
  /** How many steps in the middle of a very long story are left out. */
  omitted: number;
}

export interface TraceResult {
  /** The story with the latest matching event comes first. */
  stories: Story[];
  /** If there are more, the `until` that finds them. */
  next: Date | null;
  /** If nothing was found: what that means, and how far back the trace reaches. */
  explanation: string[];
}

export interface Trace {
  search(query: TraceQuery): Promise<TraceResult>;
}
