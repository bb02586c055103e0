/**
 * The store's data model. An email is a stored message, whose bytes never change. An entry puts an email in a mailbox,
 * with a UID and flags, so a copy within an account is only a second entry. Each change gets the account's next modseq
 * and is listed in the change feed. The owner is the account that has the mail, and a guest is another account with
 * rights to some of it.
 */
import type { Rider } from "../../db/rider.ts";
import type { Address, Content, Octets, ParsedMessage } from "../mime/types.ts";

type Branded<Name extends string> = number & { readonly brand: Name };

export type AccountId = Branded<"AccountId">;
export type MailboxId = Branded<"MailboxId">;
export type EmailId = Branded<"EmailId">;
export type ThreadId = Branded<"ThreadId">;
export type Uid = Branded<"Uid">;
/** Counts an account's writes. It is shared by all its mailboxes, and commit order is modseq order. */
export type ModSeq = Branded<"ModSeq">;

/** The system flags, as bits of `Entry.flags`. */
export const Flag = { seen: 1, answered: 2, flagged: 4, deleted: 8, draft: 16 } as const;

/** The special uses of RFC 6154 that a real mailbox can have, with INBOX and RFC 9979's Snoozed. */
export type Role = "inbox" | "drafts" | "sent" | "archive" | "junk" | "trash" | "snoozed";

/**
 * RFC 4314 §2.1: look up, read, set \Seen, write other flags, insert, post, create mailboxes, delete the mailbox, set
 * \Deleted, expunge, administer.
 */
export type Right = "l" | "r" | "s" | "w" | "i" | "p" | "k" | "x" | "t" | "e" | "a";
/** Letters, in the order above. */
export type Rights = string;

/** Another account, or every account of this server. */
export type Grantee = AccountId | "anyone";

/** `manage` allows everything but sharing the mail further, and deleting or renaming a standard mailbox. */
export type DelegateAccess = "read" | "manage";

/** Somebody with rights in all the mailboxes of an account. */
export interface Delegate {
  id: AccountId;
  address: string;
  access: DelegateAccess;
}

export interface Grant {
  grantee: Grantee;
  /** The account's address, or "anyone". */
  name: string;
  rights: Rights;
}

export interface RightsChange {
  mode: "add" | "remove" | "replace";
  /** In any order. */
  rights: string;
}

export interface Mailbox {
  readonly id: MailboxId;
  /** The whole path in Unicode (NFC), with "/" between levels. An ancestor that was deleted has no record. */
  readonly name: string;
  /** At most one mailbox of an account has each role. */
  readonly role: Role | null;
  readonly uidValidity: number;
  readonly uidNext: Uid;
  /** The modseq of the last write that changed an entry here, or else of the write that created the mailbox. */
  readonly highestModSeq: ModSeq;
  /** Entries from this UID on have not been reported as `\Recent` to any session. */
  readonly firstRecentUid: Uid;
  readonly total: number;
  readonly unseen: number;
  /** Entries flagged `\Deleted`. */
  readonly deleted: number;
  /** Octets, over all entries. */
  readonly size: number;
  /** Every keyword that has been used here. */
  readonly keywords: readonly string[];
  /** What the asking account may do here. The owner may always do everything. */
  readonly rights: Rights;
  /** Set if the asking account is a delegate of the owner. Unlike other guests, a delegate sees the mailbox's role. */
  readonly delegated?: DelegateAccess;
  /** Whether anyone but the owner has a right here. */
  readonly isShared: boolean;
}

export interface Limits {
  /** Octets, over all entries. Null is no limit. */
  storage: number | null;
  /** Entries. */
  messages: number | null;
}

export interface Quota {
  limits: Limits;
  used: { storage: number; messages: number };
}

/** RFC 5464. A name starts with `/private/` or `/shared/`, and is kept in lower case. */
export interface Annotation {
  name: string;
  value: Buffer;
}

/** An annotation's name, and the modseq at which it was last set. */
export interface AnnotationVersion {
  /** Null is the server. */
  mailboxId: MailboxId | null;
  name: string;
  modSeq: ModSeq;
}

/** An email's place in a mailbox, as it was when it was read. */
export interface Entry {
  readonly mailboxId: MailboxId;
  readonly uid: Uid;
  readonly emailId: EmailId;
  readonly threadId: ThreadId;
  readonly flags: number;
  /** Keywords compare without regard to case, and an account keeps the spelling that it used first. */
  readonly keywords: readonly string[];
  readonly modSeq: ModSeq;
  /** IMAP's INTERNALDATE, in milliseconds. */
  readonly receivedAt: number;
  /** The Date header in milliseconds, or `receivedAt` where there is no usable one. */
  readonly sentAt: number;
  /** When it came into this mailbox, in milliseconds (RFC 8514). */
  readonly savedAt: number;
  readonly size: number;
}

export interface FlagChange {
  mode: "add" | "remove" | "replace";
  flags?: number;
  keywords?: readonly string[];
}

export interface NewEntry {
  /** A Buffer has its bare LFs made CRLF. Other content, such as a `Spool`, is stored exactly. */
  content: Buffer | Content;
  flags?: number;
  keywords?: readonly string[];
  /** Milliseconds; now by default. */
  receivedAt?: number;
  /** An INSERT of the caller's that commits together with the entry, and costs no extra round trip. */
  rider?: Rider;
}

export interface Appended {
  /** The mailbox after the write. */
  mailbox: Mailbox;
  /** In the order given. */
  entries: Entry[];
}

export interface Flagged {
  /** The modseq that the changed entries now have. */
  modSeq: ModSeq;
  /** The mailbox's highest modseq just before this change. */
  follows: ModSeq;
  /** Entries whose flags really changed, ascending. */
  changed: Uid[];
  /** Entries left alone because they changed after `unchangedSince`, ascending. */
  conflicts: Uid[];
}

export interface Copied {
  /** The target after the write. */
  target: Mailbox;
  /** The source UIDs, ascending. `to` has the new UID of each at the same position. */
  from: Uid[];
  to: Uid[];
}

/** What a list shows of an email. */
export interface EmailSummary {
  id: EmailId;
  subject: string;
  from: Address[];
  to: Address[];
  cc: Address[];
  bcc: Address[];
  preview: string;
  attachments: string[];
}

/** What THREAD and the reply tree need of an email. */
export interface EmailKeys {
  id: EmailId;
  messageId: string | null;
  references: string[];
  isReplyOrForward: boolean;
  /** The sort keys of From and Subject. */
  sender: string;
  subject: string;
}

/** An email's ENVELOPE and BODYSTRUCTURE, as IMAP sends them. */
export interface Description {
  envelope: Octets;
  structure: Octets;
}

/**
 * An entry to search, or a number that stands for one (see `FindEntry`). Numbers are for large mailboxes, where an
 * object for each entry makes the garbage collector pause the process for longer than the search takes.
 */
export type Candidate = Entry | number;

/** Returns the entry that a number stands for, or undefined if it is gone. */
export type FindEntry = (number: number) => Entry | undefined;

export interface Email {
  id: EmailId;
  threadId: ThreadId;
  size: number;
  message: ParsedMessage;
}

/** A range of an email's bytes. `end` is exclusive, and is clipped to the email's size. */
export interface ByteRange {
  emailId: EmailId;
  start: number;
  end: number;
}

/** Text is matched as a substring of decoded text, without regard to case. */
export type Filter =
  | { kind: "and" | "or"; filters: Filter[] }
  | { kind: "not"; filter: Filter }
  /** Anything that the entry itself can answer: flags, UID, size, dates, modseq. */
  | { kind: "entry"; test: (entry: Entry) => boolean }
  /** An empty text matches every email that has the header field. */
  | { kind: "header"; name: string; text: string }
  /** `body` and `text` are IMAP's. `visible` is what a reader sees, where any run of white space matches any other. */
  | { kind: "body" | "text" | "visible"; text: string }
  /** An empty text matches every email that has an attachment. */
  | { kind: "filename"; text: string }
  /** The day written in the Date header, whatever its zone, in days since 1970. `until` is exclusive. */
  | { kind: "sent-day"; from?: number; until?: number };

/** How a mailbox index has just changed. Every list ascends by UID. */
export interface IndexChange {
  added: readonly Uid[];
  /** Entries with new flags or keywords. */
  flagged: readonly Uid[];
  /** The expunged entries as they last were. Their emails can be read until they are collected. */
  expunged: readonly Entry[];
}

/** What one write did to one mailbox. */
export interface Change {
  modSeq: ModSeq;
  mailboxId: MailboxId;
  /**
   * `mailbox` is a change to the mailbox itself (its name, subscription, rights or annotations), and has no UIDs.
   * `reanalysed` means that a newer parser reads these entries' emails otherwise, in lists or in search.
   */
  kind: "added" | "flagged" | "expunged" | "rethreaded" | "reanalysed" | "mailbox";
  /** Inclusive, ascending. */
  uids: [first: Uid, last: Uid][];
}

export interface Changes {
  /** The account's current modseq, to be passed to the next call. */
  modSeq: ModSeq;
  /**
   * The changes in commit order. It is null if they are too old or too many to list, and the reader must then reload
   * everything.
   */
  changes: Change[] | null;
}
