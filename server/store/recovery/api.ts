import type { RetentionPolicy } from "../../settings/retention.ts";

export type { RetentionPolicy };

export type AutoEmptyRole = "trash" | "junk";

/** When Trash or Junk empties itself, in days since a message entered the mailbox. 0 is never. */
export interface AutoEmpty {
  /** Null if the user follows the site's default. */
  chosen: number | null;
  siteDefault: number;
}

/** Which expunged mail is meant. All the conditions must hold, and with none it is all of it. */
export interface RecoveryFilter {
  /** When it was expunged, in milliseconds. `until` is exclusive. */
  since?: number;
  until?: number;
  /** It was in this mailbox or in one below it. */
  mailbox?: string;
  /** Text in the From header. */
  from?: string;
  /** Text in the header or the body. */
  text?: string;
  /** Only these messages, by the ids that a listing gave them. */
  ids?: string[];
  /** Also takes mail that was replaced or only moved, and drafts that have a later version. */
  includeDuplicates?: boolean;
}

export interface RecoverableMessage {
  id: string;
  expungedAt: number;
  /** The mailbox that it would come back to. */
  mailbox: string;
  from: { name: string; address: string } | null;
  subject: string;
  receivedAt: number;
  size: number;
}

export interface MailboxCount {
  name: string;
  /** The mailbox was deleted, and recovery makes it again. */
  wasDeleted: boolean;
  messages: number;
}

export interface Recoverable {
  total: number;
  size: number;
  /** Where the mail would go, by name, with the deleted mailboxes that would come back empty. */
  mailboxes: MailboxCount[];
  /** The page that was asked for. The latest to be expunged comes first. */
  messages: RecoverableMessage[];
}

export interface Recovered {
  total: number;
  mailboxes: MailboxCount[];
  /** Why it stopped part of the way, if it did. The rest is still recoverable. */
  stoppedBy: string | null;
}

export interface Erased {
  messages: number;
  mailboxes: number;
}

/**
 * One account's expunged mail and deleted mailboxes. It is for the owner and for administrators, and no guest reaches it.
 * Large requests are done in many short transactions, and are safe to repeat after a failure.
 */
export interface Recovery {
  policy(): Promise<RetentionPolicy>;
  list(filter: RecoveryFilter, page: { offset: number; limit: number }): Promise<Recoverable>;
  /**
   * Puts the mail back where it was, or in the mailbox named `into`, which is made if need be. Throws `over-quota`, and
   * changes nothing, if the account has no room for all of it.
   */
  recover(filter: RecoveryFilter, into?: string): Promise<Recovered>;
  /**
   * Deletes the mail's bytes and search text, with any expunged copies of it. A copy in a mailbox stays. `announce` is
   * called first, and if it throws, nothing is erased.
   */
  erase(filter: RecoveryFilter, announce?: (erased: Erased) => Promise<void>): Promise<Erased>;

  autoEmpty(): Promise<Record<AutoEmptyRole, AutoEmpty>>;
  /** Null goes back to the site's default. */
  setAutoEmpty(role: AutoEmptyRole, days: number | null): Promise<void>;
}
