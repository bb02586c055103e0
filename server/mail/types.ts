import type { Address } from "../mime/types.ts";
import type { Role } from "../store/types.ts";

// The types of lists, conversations and actions. All of them are plain JSON, and times are milliseconds since 1970.

export type { Address, Role };

export interface MailboxNode {
  /** Null for a level of the tree that only holds other mailboxes. */
  id: number | null;
  /** The last level of the path; "Inbox" for INBOX. */
  name: string;
  /** The whole path, with "/" between levels. */
  path: string;
  depth: number;
  role: Role | null;
  /** `total` and `unread` count messages, not conversations. */
  total: number;
  unread: number;
  /** What the user may do here, in the letters of RFC 4314. */
  rights: string;
  /** Whether anyone but the owner has a right here. */
  isShared: boolean;
}

/** The mailboxes of another account that the user may list and read. They have roles only for a delegate. */
export interface SharedMail {
  owner: number;
  address: string;
  /** Opaque. It changes with the mail in these mailboxes, and with the rights to them. */
  version: string;
  /** Set if the user has all of the account's mailboxes. A team's member manages them. */
  delegated?: "read" | "manage";
  mailboxes: MailboxNode[];
}

export type ShareLevel = "read" | "organise" | "full";

export interface Share {
  /** An account's address, or "anyone" for every account. */
  address: string;
  rights: string;
  /** Null for rights, set over IMAP, that are not exactly those of a level. */
  level: ShareLevel | null;
}

export type LabelColor = "gray" | "red" | "orange" | "yellow" | "green" | "teal" | "blue" | "purple" | "pink";

export interface Label {
  /** The IMAP keyword in lower case. It identifies the label, and stays the same when the label is renamed. */
  keyword: string;
  name: string;
  color: LabelColor;
}

export interface SavedSearch {
  id: number;
  name: string;
  query: string;
}

export type View =
  | { kind: "mailbox"; id: number }
  | { kind: "starred" }
  | { kind: "label"; keyword: string }
  /** With `owner`, it searches what that account shares with the user, and not the user's own mail. */
  | { kind: "search"; query: string; owner?: number }
  | { kind: "saved"; id: number };

/** A list of rows, newest first. */
export interface List {
  view: View;
  /** Whether a row is a conversation or one message. */
  threaded: boolean;
  /** The IANA zone in which a search's dates are read. UTC by default. */
  timeZone?: string;
}

/** An opaque record of which mail the account had when a page or a conversation was read. */
export type AsOf = string;

/** Offsets into a string, as `slice` takes them. Lists of spans ascend and never overlap. */
export type Span = [start: number, end: number];

export interface Participant extends Address {
  /** Whether this is the account's own address, or the sender of something in Sent or Drafts. */
  me: boolean;
  unread: boolean;
}

export interface Row {
  /** Unique in the list, and unchanged when a reply arrives: for React keys. */
  key: string;
  /** The row's newest message in this view. It addresses the row in URLs and selections. */
  emailId: number;
  threadId: number;
  /** Senders, oldest first; or, where `showsRecipients`, those whom the user wrote to. */
  participants: Participant[];
  showsRecipients: boolean;
  /** Messages in the conversation, over all its mailboxes. */
  count: number;
  subject: string;
  /** In a search, the text around the first match where the body has one. */
  preview: string;
  /** What the list is ordered by: when the message arrived, or came back from a snooze. */
  date: number;
  unread: boolean;
  starred: boolean;
  hasAttachment: boolean;
  draft: boolean;
  answered: boolean;
  muted: boolean;
  labels: Label[];
  /** Where the row's messages are. */
  mailboxIds: number[];
  snoozedUntil: number | null;
  /** Null outside searches. */
  highlights: { subject: Span[]; preview: Span[] } | null;
}

export interface ListPage {
  /** The exact number of rows in the whole list. */
  total: number;
  offset: number;
  rows: Row[];
  asOf: AsOf;
  /** The page reflects every change up to this modseq. */
  modSeq: number;
  /** The words and phrases that a search looked for, to highlight in the reader. */
  terms: string[];
  /** Why a search could not be run, written for the user. The list is then empty. */
  problem: string | null;
}

export interface ConversationMessage {
  emailId: number;
  /** The nearest message here that this one replies to, usually an earlier one. These links never form a cycle. */
  parentId: number | null;
  subject: string;
  from: Address[];
  to: Address[];
  cc: Address[];
  bcc: Address[];
  fromMe: boolean;
  preview: string;
  /** The Date header, or the time of arrival where there is none. */
  date: number;
  receivedAt: number;
  size: number;
  unread: boolean;
  starred: boolean;
  answered: boolean;
  draft: boolean;
  labels: Label[];
  mailboxIds: number[];
  /** File names. */
  attachments: string[];
}

export interface Conversation {
  threadId: number;
  subject: string;
  /** Oldest first, and never empty. */
  messages: ConversationMessage[];
  /** Whether "Reply all" to the last message that is not a draft would reach someone whom "Reply" does not. */
  offersReplyAll: boolean;
  labels: Label[];
  muted: boolean;
  snoozedUntil: number | null;
  asOf: AsOf;
}

/**
 * What an action applies to. A row is named by the id of any email in it. Mail that arrived after `asOf` is left
 * alone, so pass the `asOf` of the page or conversation that the user was looking at.
 */
export type Selection =
  /** Rows of a list, or the conversation that is open beside it. */
  | { kind: "rows"; list: List; asOf: AsOf; emailIds: number[] }
  /** Two rows and all between them, loaded or not, plus the rows `also`, minus the rows `except`. */
  | { kind: "range"; list: List; asOf: AsOf; from: number; to: number; also?: number[]; except?: number[] }
  | { kind: "all"; list: List; asOf: AsOf; except?: number[] }
  /** Single messages of a conversation, wherever they are. */
  | { kind: "messages"; emailIds: number[] };

/**
 * Marks apply to a whole row, but "unread" and "starred" go on its newest message alone. Actions that move mail take
 * what is in the open mailbox; in other views they take the conversation, and only `trash` takes its Sent copies too.
 * Shared mail takes only `read`, `star`, `label`, `move` and `trash`, which moves it to the user's own Trash.
 */
export type Action =
  | { kind: "read"; value: boolean }
  | { kind: "star"; value: boolean }
  | { kind: "label"; keyword: string; value: boolean }
  /** Later mail in a muted conversation arrives read. */
  | { kind: "mute"; value: boolean }
  | { kind: "archive" }
  /** To any mailbox but Snoozed. Moving snoozed mail ends its snooze. */
  | { kind: "move"; mailboxId: number }
  /** True moves to Junk, and false from Junk to the inbox. */
  | { kind: "junk"; value: boolean }
  | { kind: "snooze"; until: number }
  | { kind: "trash" }
  /** Expunges what is in Trash or Junk, and nothing else. It has no undo. */
  | { kind: "delete-forever" };

export interface ActionResult {
  /** Rows (or messages, where those were selected) that the action changed. */
  count: number;
  /** The token to pass to `undo`. Null when nothing changed, or when the action cannot be undone. */
  undo: string | null;
}
