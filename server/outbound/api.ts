import type { Account } from "../accounts/api.ts";
import type { Automatic, Envelope, QueueId, Stage } from "../delivery/api.ts";
import type { AccountId, EmailId, Entry } from "../store/types.ts";
import type { TraceLink } from "../trace/api.ts";

export type Notify = "NEVER" | "SUCCESS" | "FAILURE" | "DELAY";

/** The delivery status notifications that a sender asks for (RFC 3461). Texts are printable ASCII, and not xtext. */
export interface DsnRequest {
  /** How much of the message a bounce returns. */
  ret?: "FULL" | "HDRS";
  envelopeId?: string;
  /** `original` is ORCPT, with its type. A recipient without `notify` has failures and delays reported. */
  recipients: { address: string; notify?: Notify[]; original?: string }[];
}

/** A message that a user sends. */
export interface Submission extends Envelope {
  account: Account;
  /** The client declared SMTPUTF8, so header fields in UTF-8 are left as they are. */
  utf8?: boolean;
  dsn?: DsnRequest;
  /** Where it came from, for the message trace. Without it, that is the webmail. */
  trace?: TraceLink;
  /** Holds the message until then, in milliseconds and at most a year ahead. Until it leaves it can be cancelled. */
  sendAt?: number;
  /** A later submission of this account with the same key does nothing, unless the first was cancelled. */
  key?: string;
  /** Files a copy in Sent, seen and with its Bcc. Desktop clients append their own. A team always gets one. */
  keepCopy?: boolean;
  /** The draft to remove from Drafts. */
  draft?: EmailId;
  /** The email to flag `\Answered` or `$Forwarded`, in every mailbox that has it. With `owner`, it is shared mail. */
  original?: { email: EmailId; mark: "answered" | "forwarded"; owner?: AccountId };
}

export interface Accepted {
  id: QueueId;
  /** Without the angle brackets. */
  messageId: string;
  /** Milliseconds. */
  sendAt: number;
  /** The Sent copy, if one was asked for. */
  copy: EmailId | null;
  /** The key had been used, and this describes that first submission. */
  repeated: boolean;
}

/** What went wrong at one address of one mail server. */
export interface HostError {
  host: string;
  /** Null if no connection was tried, as when DNS failed. */
  address: string | null;
  /** RFC 3463. */
  status: string;
  /** Untrusted text. */
  detail: string;
  /** The attempts in a row in which EHLO or STARTTLS has failed there. */
  handshakeFailures?: number;
}

/** Why mail waits for an administrator to release it. `account` means that all its account's sending is on hold. */
export type HoldReason = "administrator" | "disabled" | "break-in" | "account";

export interface RecipientState {
  address: string;
  /** `held` waits for its time, and `on-hold` for an administrator. `delivered` means filed here, or accepted by the next server. */
  state: "held" | "on-hold" | "queued" | "deferred" | "delivered" | "failed";
  /** The remote server's words, or ours where there were none. It is untrusted text. */
  detail: string | null;
  /** The server that was last tried. */
  host: string | null;
  /** In the order in which the servers were tried, in the last attempt that tried any. */
  hostErrors: HostError[];
  /** Milliseconds, as is `nextAttemptAt`, which is null on hold and once the state is final. */
  changedAt: number;
  nextAttemptAt: number | null;
}

export interface Progress {
  id: QueueId;
  sendAt: number;
  /** Whether `cancel` would still work. */
  held: boolean;
  /** For a team's message, the member who sent it. Only that member can cancel it or send it early. */
  sentBy?: { id: AccountId; address: string; isColleague: boolean };
  recipients: RecipientState[];
}

export interface DnsRecord {
  /** In ASCII, without a final dot. */
  name: string;
  type: "TXT";
  /** One string, which a zone file must cut into pieces of 255 characters. */
  value: string;
}

/** The one way that mail leaves an account. Every method throws `unavailable` while the database is out of reach. */
export interface Outbound {
  /** For MAIL FROM. Throws `not-allowed` for another's address, and `limit` if the account may send no more now. */
  checkSender(account: Account, sender: string): Promise<void>;
  /**
   * For RCPT TO. Throws `invalid`, `not-found` for an unknown user of a local domain, and `no-right` for a
   * members-only list that `account` is not on.
   */
  checkRecipient(address: string, account?: Account): Promise<void>;
  /**
   * Completes and checks the sender and From, checks the recipients, strips Bcc, mends the message and signs it. Then
   * the queue, the Sent copy, the draft's removal and the original's flag commit together. Local recipients have the
   * message when this resolves, unless it is held or filing it must be tried again.
   *
   * Also throws `invalid` for a message whose From is ambiguous or that is in a loop, and `too-big`. The content is not read afterwards.
   */
  send(submission: Submission): Promise<Accepted>;
  /**
   * Takes a held message out of the queue and out of Sent, takes back the original's flag, and returns the draft that
   * it has become. Throws `not-allowed` once it has left, and `not-found`.
   */
  cancel(account: AccountId, id: QueueId): Promise<Entry>;
  /** Ends the wait of a held message. It does nothing to any other. */
  sendNow(account: AccountId, id: QueueId): Promise<void>;

  /**
   * Checks and signs, and returns the step that queues the message in a transaction of the caller's, such as the one
   * that files the mail which it answers. The content must stay readable until then. A bad recipient is bounced.
   */
  stage: Stage;
  /** The same in a transaction of its own. */
  queue(message: Automatic): Promise<QueueId>;

  /**
   * How the messages of the account and its teams with these Message-IDs (without angle brackets) are getting on, whoever filed the Sent
   * copy. An id that was sent twice gives the later message, and one that was not sent from here is left out.
   */
  progress(account: AccountId, messageIds: readonly string[]): Promise<Map<string, Progress>>;
  /** Calls `listener` with that progress now and after each change on any node, until the returned function is called. */
  watch(
    account: AccountId,
    messageIds: readonly string[],
    listener: (progress: Map<string, Progress>) => void,
  ): () => void;

  /** The DKIM records to publish for a local domain, whose keys are made on first use. Throws `not-found`. */
  dkimRecords(domain: string): Promise<DnsRecord[]>;
}
