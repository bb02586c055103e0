import type { Label, MailboxNode, SavedSearch, SharedMail } from "../mail/types.ts";
import type { Address } from "../mime/types.ts";

// The types that only the browser's pages need: preferences, the overview and live events. All are plain JSON.

export interface Preferences {
  threaded: boolean;
  readerPosition: "right" | "below";
  replyTree: boolean;
  notifications: boolean;
}

export interface WebmailSettings {
  labels: Label[];
  savedSearches: SavedSearch[];
  preferences: Preferences;
}

export interface Overview extends WebmailSettings {
  /** An event stream that starts from this modseq misses nothing that happened after the overview. */
  modSeq: number;
  /** In display order: mailboxes with a role first, and each mailbox followed by its descendants. */
  mailboxes: MailboxNode[];
  /** In order of address. Changes to shared mail do not advance `modSeq`. */
  shared: SharedMail[];
}

export interface SenderPreferences {
  /** Null until the user has chosen. */
  format: "html" | "text" | null;
  remoteContent: boolean;
}

/** New unread mail in the inbox, for a notification. */
export interface NewMailNotice {
  emailId: number;
  from: Address | null;
  subject: string;
}

/** The data of each server-sent event. They are all unnamed, so `onmessage` gets them, and the id is `modSeq`. */
export type LiveEvent =
  /** Every connection starts with a `change` or a `reset`, even when nothing has changed. */
  | {
      kind: "change";
      modSeq: number;
      mailboxes: MailboxNode[];
      shared: SharedMail[];
      /** Null if the settings have not changed since this connection's last event. */
      settings: WebmailSettings | null;
      /** Mailboxes whose messages changed. A conversation row also shows what is in other mailboxes. */
      mailboxIds: number[];
      /** Threads that changed; null when any may have. */
      threadIds: number[] | null;
      /** The newest few messages that deserve a notification. */
      arrivals: NewMailNotice[];
    }
  /** Too much has happened to list: read everything again. */
  | { kind: "reset"; modSeq: number; mailboxes: MailboxNode[]; shared: SharedMail[]; settings: WebmailSettings }
  /** The session has ended, and so does the stream. Do not reconnect. */
  | { kind: "signed-out" };
