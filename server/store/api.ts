/**
 * The interface of the mail store. Mail is read through `AccountStore`, and changed through `AccountStore.write`.
 *
 * Besides this file, code outside the store imports:
 * - types.ts and recovery/api.ts, for the types used here, and store.ts, to create a store;
 * - helpers that run no SQL: mailbox names, keywords, rights, UID ranges, object ids, limits, and the spool, batching
 *   and line ends in content/;
 * - mail-database.ts, for its own queries, and index/current-index.ts;
 * - sql-fragments.ts and backup.ts, where its own statements must involve the mail tables;
 * - a few functions that run on the caller's transaction or connection: `readUids`, `readGrants`, `readShares`,
 *   `countAccessKeys` and `forgetOwner`.
 *
 * It never names a mail table itself, which table-names.test.ts checks.
 */
import type { Allocate } from "../../db/driver/row.ts";
import type { Transaction } from "../../db/driver/transaction.ts";
import type { Content, SortKeys } from "../mime/types.ts";
import type { Uids } from "./entries/uid-ranges.ts";
import type { Recovery, RetentionPolicy } from "./recovery/api.ts";
import type {
  AccountId,
  Annotation,
  AnnotationVersion,
  Appended,
  ByteRange,
  Candidate,
  Changes,
  Copied,
  Delegate,
  DelegateAccess,
  Description,
  Email,
  EmailId,
  EmailKeys,
  EmailSummary,
  Entry,
  Filter,
  FindEntry,
  FlagChange,
  Flagged,
  Grant,
  Grantee,
  IndexChange,
  Limits,
  Mailbox,
  MailboxId,
  ModSeq,
  NewEntry,
  Quota,
  RightsChange,
  Role,
  ThreadId,
  Uid,
} from "./types.ts";

/**
 * The mailbox `from` and its descendants have been renamed to `to`. `before` lists all the account's mailboxes as they
 * were.
 */
export interface Renamed {
  from: string;
  to: string;
  before: readonly Pick<Mailbox, "id" | "name" | "role" | "uidValidity">[];
}

/** Runs in the renaming transaction, under the account's lock. If it throws, nothing is renamed. */
export type RenameListener = (transaction: Transaction, account: AccountId, renamed: Renamed) => Promise<void>;

/**
 * The mail store. Every method throws a `PosternError` for what a user can cause: `not-found` for a mailbox that the
 * account does not have or may not know of, `no-right` for what it may not do to another's, `over-quota`, and
 * `unavailable` while the database is out of reach.
 */
export interface Store {
  /** Returns a handle for this account's mail and no other. Making one runs no query. */
  account(id: AccountId): AccountStore;
  /** Gives a new account its standard mailboxes, subscribed, in the transaction that creates the account. */
  provision(transaction: Transaction, id: AccountId): Promise<void>;
  /** Like `AccountStore.write`, to an account that `create` makes in the same transaction. */
  writeNew<Created extends { id: AccountId }>(
    create: (transaction: Transaction) => Promise<Created>,
    work: (writer: MailWriter, transaction: Transaction, created: Created) => Promise<void>,
  ): Promise<void>;
  /** Returns the quota of every account that has a limit. */
  quotas(): Promise<Map<AccountId, Quota>>;
  /**
   * Removes an account's rights and private annotations from others' mailboxes. Call it before deleting the account.
   */
  forgetGuest(id: AccountId): Promise<void>;
  /**
   * Registers a listener for code that refers to mailboxes by name. Renaming INBOX only moves its mail, and is not
   * reported.
   */
  onRename(listener: RenameListener): void;
  /**
   * Returns the account's expunged mail and deleted mailboxes. The caller must check that the owner or an administrator
   * is asking.
   */
  recovery(id: AccountId): Recovery;
  /** Stores the retention policy. Every node and command on the database follows the one that was set last. */
  setRetention(policy: RetentionPolicy): Promise<void>;
  /** Audits every account, and describes each inconsistency in a line. */
  verify(): Promise<string[]>;
  /**
   * Runs all the background work that is due, and waits for it: indexing text, deleting expunged mail, pruning the
   * change feed, and so on.
   */
  tidy(): Promise<void>;
  /** Starts listening to other nodes, indexing text and collecting expunged mail. Reads and writes work without it. */
  start(): Promise<void>;
  close(): Promise<void>;
}

/**
 * The changes that an account's mail can undergo. `AccountStore.write` provides the writer, which is valid until its
 * callback ends. If an operation throws, the whole write is rolled back even if the caller catches the error. UID lists
 * may be in any order, and may name entries that are gone.
 */
export interface MailWriter {
  /** Resolves once the write holds its lock. `AccountStore.write` says who must await it. */
  readonly locked: Promise<unknown>;

  /** Adds messages to a mailbox, either all of them or none. `mailbox` may be a role, such as "inbox". */
  append(mailbox: MailboxId | Role, entries: readonly NewEntry[]): Promise<Appended>;
  /** Changes flags and keywords. An entry with a modseq above `unchangedSince` is left alone (RFC 7162 §3.1.3). */
  setFlags(mailbox: MailboxId, uids: Uids, change: FlagChange, unchangedSince?: ModSeq): Promise<Flagged>;
  /** Removes the entries and returns their UIDs. */
  expunge(mailbox: MailboxId, uids: readonly Uid[] | "all", options?: ExpungeOptions): Promise<Uid[]>;
  /** Copies entries. With `missing: "refuse"`, the whole copy fails with `expunged` if one of them is gone. */
  copy(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied>;
  move(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied>;

  /** Creates a mailbox and its missing ancestors. It throws `not-allowed` if another mailbox has the role. */
  createMailbox(name: string, options?: { role?: Role; subscribe?: boolean }): Promise<Mailbox>;
  /**
   * Returns the mailbox with this role. If there is none, the mailbox with the standard name is created or given the
   * role.
   */
  ensureMailbox(role: Role): Promise<Mailbox>;
  /**
   * Renames a mailbox with its descendants and subscriptions. For INBOX it moves the entries to a new mailbox (RFC 3501
   * §6.3.5).
   */
  renameMailbox(from: string, to: string): Promise<void>;
  /**
   * Deletes the mailbox and its entries. Descendants and the subscription stay. INBOX is `not-allowed`. A caller that has
   * just moved its mail to Trash passes that move as `trashed`, so that recovering the mailbox brings the mail back too.
   */
  deleteMailbox(mailbox: MailboxId, trashed?: Copied): Promise<void>;
  /** Subscribes or unsubscribes a name, which need not be that of an existing mailbox. */
  setSubscribed(name: string, subscribed: boolean): Promise<void>;
  /** Mutes or unmutes threads. Mail that later joins a muted thread arrives marked as read. */
  setMuted(threads: readonly ThreadId[], muted: boolean): Promise<void>;
  /**
   * Changes a grantee's rights. The owner's own rights cannot be changed. A new mailbox starts with its parent's
   * grants.
   */
  setRights(mailbox: MailboxId, grantee: Grantee, change: RightsChange): Promise<void>;
  /**
   * Gives another account this access to all mailboxes, including future ones, or with null takes it away. Grants on
   * single mailboxes are left alone. The caller must check that an administrator is asking.
   */
  setDelegate(delegate: AccountId, access: DelegateAccess | null): Promise<void>;
  /** Takes every mailbox away from all guests and delegates. Returns their addresses, and "anyone" if that had a grant. */
  stopSharing(): Promise<string[]>;
  /**
   * Sets annotations, either all or none. A null value removes one. A null mailbox is the server, where only private
   * annotations can be set.
   */
  setAnnotations(mailbox: MailboxId | null, values: ReadonlyMap<string, Buffer | null>): Promise<void>;
  /** Sets the quota. Mail that already exceeds it stays. The caller must check that an administrator is asking. */
  setLimits(limits: Limits): Promise<void>;
}

export interface ExpungeOptions {
  /** Expunges only the entries that are flagged `\Deleted`. */
  only?: "deleted";
  /** The message lives on in another form or another account, so recovery leaves it out unless duplicates are asked for. */
  superseded?: boolean;
  /**
   * If false, the mail cannot be recovered. This is only for the server's own drafts and copies, because a mail app
   * must have no way to erase mail for good.
   */
  recoverable?: boolean;
}

export interface TransferOptions {
  missing?: "skip" | "refuse";
  /** The owner of the target, where that is not the owner of the source. Name it as the write's `alongside` too. */
  into?: AccountId;
}

/**
 * One account's mail, as its owner or a guest may reach it. A write resolves after its commit, and after this process's
 * watched indexes show it.
 */
export interface AccountStore {
  /** The owner. */
  readonly id: AccountId;
  /** Who is asking: the owner, or a guest. */
  readonly user: AccountId;
  /**
   * Returns the mail of `owner` as far as `user` has rights to it. Every call checks the rights again (RFC 4314 §4). A
   * guest sees an email only if it has an entry in a mailbox that the guest may read, and only a delegate sees roles.
   * Anything that concerns the whole account (subscriptions, muting, the quota) throws `no-right`. Making the handle
   * runs no query, and `visit(user)` is the user's own mail.
   */
  visit(owner: AccountId): AccountStore;
  /** The other accounts that have granted `user` a right, by address. */
  sharers(): Promise<{ id: AccountId; address: string }[]>;
  /** Returns who has which rights in the mailbox, the owner first. It needs the right "a". */
  grants(mailbox: MailboxId): Promise<Grant[]>;
  /** Returns the account's delegates, in order of address. */
  delegates(): Promise<Delegate[]>;
  quota(): Promise<Quota>;
  /** The shared annotations and `user`'s private ones, by name. */
  annotations(mailbox: MailboxId | null): Promise<Annotation[]>;
  annotationVersions(): Promise<AnnotationVersion[]>;
  /** `user`'s key for URLs of this mailbox (RFC 4467). With `create`, one is made if there is none. */
  accessKey(mailbox: MailboxId, options?: { create?: boolean; epoch?: number }): Promise<Buffer | null>;
  /** Revokes the URLs that `user` has made for one mailbox, or for all. */
  resetAccessKeys(mailbox: MailboxId | "all"): Promise<void>;
  /**
   * Returns each email's thread as it was when first asked for here, because a THREADID must never change, even if
   * threads are merged (RFC 8474 §5.2).
   */
  publishThreads(ids: readonly EmailId[]): Promise<Map<EmailId, ThreadId>>;

  /**
   * The way to change mail. Everything that `work` does with `writer`, and any other SQL on `transaction`, commits
   * together. Await each step before the next.
   *
   * The account's lock is always the transaction's first statement, so whatever goes through `writer` or `transaction`
   * runs under the lock. To save a round trip, `work` starts without waiting for that statement's answer. If it relies
   * on the lock for anything else, such as a look at an index or at the clock, it must first `await writer.locked`.
   *
   * Avoid other database calls inside `work`: a read waits for a second connection, and a write to this account waits
   * for this very write.
   *
   * If `work` changes a second account, as a copy or move with `into` does, name that account as `alongside`, so that
   * the two locks are taken in an order that cannot deadlock. `other` writes to it with the rights of `user`.
   */
  write<Result>(
    work: (writer: MailWriter, transaction: Transaction, other: MailWriter) => Promise<Result>,
    alongside?: AccountId,
  ): Promise<Result>;
  /**
   * `MailWriter.append` as a write of its own, so never call it inside `write`. It starts parsing before it takes the
   * lock, and where it can it stores a single small message in one statement.
   */
  autocommitAppend(mailbox: MailboxId | Role, entries: readonly NewEntry[]): Promise<Appended>;
  /**
   * `MailWriter.setFlags` as a write of its own, so never call it inside `write`. Where it can, it sets or clears the
   * system flags of a single entry in one statement.
   */
  autocommitFlags(mailbox: MailboxId, uids: Uids, change: FlagChange, unchangedSince?: ModSeq): Promise<Flagged>;
  /**
   * Claims `\Recent` for the entries below `uidNext`, so that no other session gets it. Returns the first UID that the
   * caller has claimed, or `uidNext` if there was none left.
   */
  claimRecent(mailbox: MailboxId, uidNext: Uid): Promise<Uid>;

  /**
   * Returns all mailboxes. A guest gets those with the right "l", and their counters are zero without the right "r".
   */
  mailboxes(): Promise<Mailbox[]>;
  /** Finds a mailbox by name. INBOX is found in any letter case. A guest finds a mailbox if it has any right there. */
  findMailbox(name: string): Promise<Mailbox | null>;
  subscriptions(): Promise<string[]>;
  /**
   * Returns the mailbox's in-memory index, which all sessions share. It is up to date, but stays so only while it is
   * watched.
   */
  index(mailbox: MailboxId): Promise<MailboxIndex>;

  /**
   * This and the next four methods leave out an id that the account does not have. Ask for a few thousand at a time.
   */
  emails(ids: readonly EmailId[]): Promise<Map<EmailId, Email>>;
  summaries(ids: readonly EmailId[]): Promise<Map<EmailId, EmailSummary>>;
  keys(ids: readonly EmailId[]): Promise<Map<EmailId, EmailKeys>>;
  sortKeys(ids: readonly EmailId[]): Promise<Map<EmailId, SortKeys>>;
  descriptions(ids: readonly EmailId[], revision: "rev1" | "rev2"): Promise<Map<EmailId, Description>>;
  /**
   * Reads many ranges in one round trip; null for an email that is gone. Ask for a few megabytes at a time. Most of the
   * memory comes from `allocate`.
   */
  read(ranges: readonly ByteRange[], allocate?: Allocate): Promise<(Buffer | null)[]>;
  /**
   * The top-level header of each email, with its blank line; null for an email that is gone. One that is longer than
   * `MAX_SPLIT_BYTES` is cut one octet after that.
   */
  headers(ids: readonly EmailId[], allocate?: Allocate): Promise<(Buffer | null)[]>;
  /** Streams one email of any size. Reading throws `expunged` if it is gone. */
  content(email: { id: EmailId; size: number }): Content;

  /** The entries of these threads or emails in every mailbox. */
  threadEntries(threads: readonly ThreadId[]): Promise<Entry[]>;
  emailEntries(emails: readonly EmailId[]): Promise<Entry[]>;
  /** Those of the threads that are muted. */
  muted(threads: readonly ThreadId[]): Promise<Set<ThreadId>>;
  /** The candidates that match, in their order. They may come from several mailboxes. Numbers need `find`. */
  search<Item extends Candidate>(candidates: readonly Item[], filter: Filter, find?: FindEntry): Promise<Item[]>;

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
  /**
   * The mailbox was deleted, and its watchers have been told that every entry was expunged. Or a guest lost the right to
   * read it, which `mailbox.rights` shows: then its watchers are called one last time, and must read no more from it.
   */
  readonly gone: boolean;
  /** Increases with every change, including merges of threads, so that data derived from the index can be cached. */
  readonly version: number;
  readonly count: number;
  uidAt(position: number): Uid;
  flagsAt(position: number): number;
  entryAt(position: number): Entry;
  /** The position of the first entry whose UID is at least `uid`, or `count`. */
  positionFrom(uid: number): number;
  find(uid: Uid): Entry | undefined;
  entries(): Entry[];
  /** The UIDs of entries with a modseq above `modSeq`, ascending. */
  changedSince(modSeq: ModSeq): Uid[];
  /** Reads from the database any changes that this process has not seen yet. */
  refresh(): Promise<void>;
  /**
   * Keeps the index live, and calls `listener` in the same tick as each change, until the returned function is called.
   * A change with empty lists means that only `mailbox` or `gone` changed. The listener must not throw.
   */
  watch(listener: (change: IndexChange) => void): () => void;
}
