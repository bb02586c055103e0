import type { Account } from "../accounts/api.ts";
import type { Automatic, Envelope, QueueId, Stage } from "../delivery/api.ts";
import type { AccountId, EmailId, Entry } from "../store/types.ts";
import type { TraceLink } from "../trace/api.ts";

export type Notify = "NEVER" | "SUCCESS" | "FAILURE" | "DELAY";

/**
 * The delivery status notifications that a sender asks for (RFC 3461). Values are printable ASCII, decoded from xtext.
 */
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
  /** The submission's origin, for the message trace. Without it, the origin is recorded as the webmail. */
  trace?: TraceLink;
  /**
   * Holds the message until this time (milliseconds since the epoch, at most a year ahead). It can be cancelled until
   * then.
   */
  sendAt?: number;
  /**
   * An idempotency key. A later submission by this account with the same key does nothing, unless the first was
   * cancelled.
   */
  key?: string;
  /**
   * Files a copy in Sent, marked seen and with its Bcc. Desktop clients append their own. Mail sent as a team always
   * gets one.
   */
  keepCopy?: boolean;
  /** The draft to remove from Drafts. */
  draft?: EmailId;
  /**
   * The email to flag `\Answered` or `$Forwarded`, in every mailbox that has it. `owner` is set for a shared mailbox.
   */
  original?: { email: EmailId; mark: "answered" | "forwarded"; owner?: AccountId };
}

export interface Accepted {
  id: QueueId;
  /** Without the angle brackets. */
  messageId: string;
  /** Milliseconds since the epoch. */
  sendAt: number;
  /** The Sent copy, if one was asked for. */
  copy: EmailId | null;
  /** True if the key had been used before. The other fields then describe that first submission. */
  repeated: boolean;
}

/** What went wrong at one address of one mail server. */
export interface HostError {
  host: string;
  /** Null if no connection was tried, as when DNS failed. */
  address: string | null;
  /** An enhanced status code (RFC 3463). */
  status: string;
  /** Untrusted text. */
  detail: string;
  /** The number of consecutive attempts in which EHLO or STARTTLS has failed at this address. */
  handshakeFailures?: number;
}

/** Why mail waits for an administrator to release it. `account` means that all its account's sending is on hold. */
export type HoldReason = "administrator" | "disabled" | "break-in" | "account";

export interface RecipientState {
  address: string;
  /**
   * `held` waits for its send time, and `on-hold` for an administrator. `delivered` means filed here, or accepted by
   * the next server.
   */
  state: "held" | "on-hold" | "queued" | "deferred" | "delivered" | "failed";
  /** The remote server's reply, or our own description if there was none. It is untrusted text. */
  detail: string | null;
  /** The server that was last tried. */
  host: string | null;
  /** The errors of the last attempt that tried any server, in the order in which the servers were tried. */
  hostErrors: HostError[];
  /** Milliseconds since the epoch, as is `nextAttemptAt`. That is null on hold and once the state is final. */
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
   * Submits a message. It completes and checks the sender and From, checks the recipients, strips Bcc, repairs the
   * message and signs it. Then the queue entry, the Sent copy, the draft's removal and the original's flag commit
   * together. Local recipients have the message when this resolves, unless it is held or filing it must be retried.
   *
   * Throws as `checkSender` and `checkRecipient` do, `invalid` for an ambiguous From or a mail loop, and `too-big`. The
   * content is not read after this resolves.
   */
  send(submission: Submission): Promise<Accepted>;
  /**
   * Removes a held message from the queue and from Sent, clears the original's flag, and returns the message as a new
   * draft. Throws `not-allowed` if it has already been sent, and `not-found` if it is not in the queue.
   */
  cancel(account: AccountId, id: QueueId): Promise<Entry>;
  /** Sends a held message at once. It does nothing if the message is not held. */
  sendNow(account: AccountId, id: QueueId): Promise<void>;

  /**
   * Checks and signs an automatic message, and returns the step that queues it in the caller's transaction, such as the
   * one that files the mail which it answers. The content must stay readable until then. A bad recipient is bounced
   * rather than refused.
   */
  stage: Stage;
  /** Like `stage`, but queues the message in a transaction of its own. */
  queue(message: Automatic): Promise<QueueId>;

  /**
   * Returns the delivery progress of the account's and its teams' messages with these Message-IDs (without angle
   * brackets), whoever filed the Sent copy. An id that was sent twice gives the later message. One that was not sent
   * from here is left out.
   */
  progress(account: AccountId, messageIds: readonly string[]): Promise<Map<string, Progress>>;
  /**
   * Calls `listener` with the `progress` now and after each change on any node, until the returned function is called.
   */
  watch(
    account: AccountId,
    messageIds: readonly string[],
    listener: (progress: Map<string, Progress>) => void,
  ): () => void;

  /** The DKIM records to publish for a local domain, whose keys are made on first use. Throws `not-found`. */
  dkimRecords(domain: string): Promise<DnsRecord[]>;
}
