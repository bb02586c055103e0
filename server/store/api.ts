import type { Transaction } from "../../db/transaction.ts";
import type { Content } from "../mime/types.ts";
import type {
  AccountId,
  Appended,
  ByteRange,
  Changes,
  Copied,
  Email,
  EmailId,
  EmailKeys,
  EmailSummary,
  Entry,
  Filter,
  FlagChange,
  Flagged,
  IndexChange,
  Mailbox,
  MailboxId,
  ModSeq,
  NewEntry,
  Role,
  ThreadId,
  Uid,
} from "./types.ts";

/**
 * The mail store. Every method throws a `PosternError` for what a user can cause: `not-found` for a mailbox that the
 * account does not have, `unavailable` while the database is out of reach.
 */
export interface Store {
  /** A handle that reaches this account's mail and no other. It costs nothing to make. */
  account(id: AccountId): AccountStore;
  /** Gives a new account its standard mailboxes, subscribed, in the transaction that creates the account. */
  provision(transaction: Transaction, id: AccountId): Promise<void>;
  /** Audits every account, and describes each inconsistency in a line. */
  verify(): Promise<string[]>;
  /** Does at once the background work that is due: indexing text, collecting, pruning and refreshing. */
  tidy(): Promise<void>;
  /** Starts listening to other nodes, indexing text and collecting expunged mail. Reads and writes work without it. */
  start(): Promise<void>;
  close(): Promise<void>;
}

/** The changes that an account's mail can undergo. UID lists may be in any order, and may name entries that are gone. */
export interface MailWriter {
  /** All or none. `mailbox` may be a role, such as "inbox". */
  append(mailbox: MailboxId | Role, entries: readonly NewEntry[]): Promise<Appended>;
  setFlags(mailbox: MailboxId, uids: readonly Uid[], change: FlagChange, unchangedSince?: ModSeq): Promise<Flagged>;
  /** Removes the entries and returns their UIDs. With `only: "deleted"`, just those flagged `\Deleted`. */
  expunge(mailbox: MailboxId, uids: readonly Uid[] | "all", options?: { only?: "deleted" }): Promise<Uid[]>;
  /** With `missing: "refuse"`, an entry that is gone fails the whole with `expunged`. */
  copy(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied>;
  move(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied>;

  /** Creates missing ancestors too. A role that another mailbox has is `not-allowed`. */
  createMailbox(name: string, options?: { role?: Role; subscribe?: boolean }): Promise<Mailbox>;
  /** The mailbox with this role, made (or given the role) under its standard name if the account has none. */
  ensureMailbox(role: Role): Promise<Mailbox>;
  /** Takes descendants and subscriptions along. For INBOX it moves the entries to a new mailbox (RFC 3501 §6.3.5). */
  renameMailbox(from: string, to: string): Promise<void>;
  /** Deletes the mailbox and its entries. Descendants and the subscription stay. INBOX is `not-allowed`. */
  deleteMailbox(mailbox: MailboxId): Promise<void>;
  /** A name need not exist to be subscribed. */
  setSubscribed(name: string, subscribed: boolean): Promise<void>;
  /** Mail that later joins a muted thread arrives read. */
  setMuted(threads: readonly ThreadId[], muted: boolean): Promise<void>;
}

export interface TransferOptions {
  missing?: "skip" | "refuse";
}

/** One account's mail. A write resolves after its commit, and after this process's watched indexes show it. */
export interface AccountStore extends MailWriter {
  readonly id: AccountId;
  /**
   * Makes several changes, and any other SQL on `transaction`, commit together under the account's lock. Await each
   * step before the next. Inside, use only `writer` and `transaction`: anything else waits for a second connection, or
   * for this very write.
   */
  write<Result>(work: (writer: MailWriter, transaction: Transaction) => Promise<Result>): Promise<Result>;
  /** Marks entries below `uidNext` as reported, and returns the first UID that is `\Recent` for the caller alone. */
  claimRecent(mailbox: MailboxId, uidNext: Uid): Promise<Uid>;

  mailboxes(): Promise<Mailbox[]>;
  /** INBOX is found in any letter case. */
  findMailbox(name: string): Promise<Mailbox | null>;
  subscriptions(): Promise<string[]>;
  /** The index that all sessions share, up to date. It stays so only while it is watched. */
  index(mailbox: MailboxId): Promise<MailboxIndex>;

  /** These three leave out an id that the account does not have. Ask for a few thousand at a time. */
  emails(ids: readonly EmailId[]): Promise<Map<EmailId, Email>>;
  summaries(ids: readonly EmailId[]): Promise<Map<EmailId, EmailSummary>>;
  keys(ids: readonly EmailId[]): Promise<Map<EmailId, EmailKeys>>;
  /** Reads many ranges in one round trip; null for an email that is gone. Ask for a few megabytes at a time. */
  read(ranges: readonly ByteRange[]): Promise<(Buffer | null)[]>;
  /** The top-level header of each email, with its blank line; null for an email that is gone. */
  headers(ids: readonly EmailId[]): Promise<(Buffer | null)[]>;
  /** Streams one email of any size. Reading throws `expunged` if it is gone. */
  content(email: { id: EmailId; size: number }): Content;

  /** The entries of these threads or emails in every mailbox. */
  threadEntries(threads: readonly ThreadId[]): Promise<Entry[]>;
  emailEntries(emails: readonly EmailId[]): Promise<Entry[]>;
  /** Those of the threads that are muted. */
  muted(threads: readonly ThreadId[]): Promise<Set<ThreadId>>;
  /** The candidates that match, in their order. They may come from several mailboxes. */
  search(candidates: readonly Entry[], filter: Filter): Promise<Entry[]>;

  modSeq(): Promise<ModSeq>;
  changesSince(modSeq: ModSeq): Promise<Changes>;
  /** UID ranges expunged from the mailbox after `modSeq`, ascending (RFC 7162 §3.2.5). */
  expungedSince(mailbox: MailboxId, modSeq: ModSeq): Promise<[first: Uid, last: Uid][]>;
  /** Calls `wake` whenever there may be changes, made on any node, until the returned function is called. */
  watch(wake: () => void): () => void;
}

/** A mailbox's entries in UID order. It can change at any `await`, and positions count from 0. */
export interface MailboxIndex {
  /** In step with the entries. */
  readonly mailbox: Mailbox;
  /** The mailbox was deleted. Its watchers have been told that every entry was expunged. */
  readonly gone: boolean;
  /** Goes up with every change, merged threads included, so that what is derived from the index can be cached. */
  readonly version: number;
  readonly count: number;
  uidAt(position: number): Uid;
  entryAt(position: number): Entry;
  /** The position of the first entry whose UID is at least `uid`, or `count`. */
  positionFrom(uid: number): number;
  find(uid: Uid): Entry | undefined;
  entries(): Entry[];
  /** The UIDs of entries with a modseq above `modSeq`, ascending. */
  changedSince(modSeq: ModSeq): Uid[];
  /** Asks the database for changes that this process has not heard of yet. */
  refresh(): Promise<void>;
  /**
   * Keeps the index live, and calls `listener` in the same tick as each change, until the returned function is called.
   * A change with empty lists means that only `mailbox` or `gone` changed. The listener must not throw.
   */
  watch(listener: (change: IndexChange) => void): () => void;
}
