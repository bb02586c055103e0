/**
 * The interface of the mail store. Mail is read through `AccountStore`, and changed through `AccountStore.write`.
 *
 * Besides this file, code outside the store imports:
 * - types.ts and recovery/api.ts, for the types used here, and store.ts, to create a store;
 * - helpers that run no SQL: mailbox names, keywords, rights, UID ranges, object ids, limits, and the spool, batching
 *   and line ends in content/;
 * - mail-database.ts, for its own queries, and index/current-index.ts;
 * - sql-fragments.ts and backup.ts, where its own statements must involve the mail tables;
 * - a few functions that run on the caller's transaction or connection: `readUids`, `readGrants`, `forgetOwner`, and
 *   those of sharing/shares.ts.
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

/** The mailbox `from`, and all below it, have moved to `to`. `before` is every mailbox of the account as it was. */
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
  /** A handle that reaches this account's mail and no other. It costs nothing to make. */
  account(id: AccountId): AccountStore;
  /** Gives a new account its standard mailboxes, subscribed, in the transaction that creates the account. */
  provision(transaction: Transaction, id: AccountId): Promise<void>;
  /** The quota of every account that has a limit. */
  quotas(): Promise<Map<AccountId, Quota>>;
  /** For an account that is about to be deleted: takes its rights and private annotations out of others' mailboxes. */
  forgetGuest(id: AccountId): Promise<void>;
  /** For whatever refers to mailboxes by name. Renaming INBOX only moves its mail, and is not reported. */
  onRename(listener: RenameListener): void;
  /** The account's expunged mail and deleted mailboxes. The caller sees to it that only its owner or an administrator asks. */
  recovery(id: AccountId): Recovery;
  /** Every node and command on the database follows the policy that was set last. */
  setRetention(policy: RetentionPolicy): Promise<void>;
  /** Audits every account, and describes each inconsistency in a line. */
  verify(): Promise<string[]>;
  /** Does at once the background work that is due: indexing text, collecting, pruning and refreshing. */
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

  /** All or none. `mailbox` may be a role, such as "inbox". */
  append(mailbox: MailboxId | Role, entries: readonly NewEntry[]): Promise<Appended>;
  setFlags(mailbox: MailboxId, uids: Uids, change: FlagChange, unchangedSince?: ModSeq): Promise<Flagged>;
  /** Removes the entries and returns their UIDs. */
  expunge(mailbox: MailboxId, uids: readonly Uid[] | "all", options?: ExpungeOptions): Promise<Uid[]>;
  /** With `missing: "refuse"`, an entry that is gone fails the whole with `expunged`. */
  copy(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied>;
  move(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied>;

  /** Creates missing ancestors too. A role that another mailbox has is `not-allowed`. */
  createMailbox(name: string, options?: { role?: Role; subscribe?: boolean }): Promise<Mailbox>;
  /** The mailbox with this role, made (or given the role) under its standard name if the account has none. */
  ensureMailbox(role: Role): Promise<Mailbox>;
  /** Takes descendants and subscriptions along. For INBOX it moves the entries to a new mailbox (RFC 3501 §6.3.5). */
  renameMailbox(from: string, to: string): Promise<void>;
  /**
   * Deletes the mailbox and its entries. Descendants and the subscription stay. INBOX is `not-allowed`. A caller that has
   * just moved its mail to Trash passes that move as `trashed`, so that recovering the mailbox brings the mail back too.
   */
  deleteMailbox(mailbox: MailboxId, trashed?: Copied): Promise<void>;
  /** A name need not exist to be subscribed. */
  setSubscribed(name: string, subscribed: boolean): Promise<void>;
  /** Mail that later joins a muted thread arrives read. */
  setMuted(threads: readonly ThreadId[], muted: boolean): Promise<void>;
  /** The owner's own rights cannot be changed. A new mailbox starts with its parent's grants. */
  setRights(mailbox: MailboxId, grantee: Grantee, change: RightsChange): Promise<void>;
  /**
   * Gives another account this access to all mailboxes, also to those made later, or takes it away. Grants of single
   * mailboxes are left alone. The caller sees to it that only an administrator does this.
   */
  setDelegate(delegate: AccountId, access: DelegateAccess | null): Promise<void>;
  /** All or none. A null value removes the annotation, and a null mailbox is the server, which takes only private ones. */
  setAnnotations(mailbox: MailboxId | null, values: ReadonlyMap<string, Buffer | null>): Promise<void>;
  /** The caller sees to it that only an administrator does this. Mail that is already over a new limit stays. */
  setLimits(limits: Limits): Promise<void>;
}

export interface ExpungeOptions {
  /** Just the entries flagged `\Deleted`. */
  only?: "deleted";
  /** The message lives on in another form or another account, so recovery leaves it out unless duplicates are asked for. */
  superseded?: boolean;
  /** False keeps nothing at all. It is for the server's own drafts and copies: a mail app must have no way to erase mail. */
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
   * The mail of `owner` as far as `user` has rights to it, which every call checks afresh (RFC 4314 §4). A guest sees no
   * roles, and no email without an entry in a mailbox that it may read. What concerns the whole account (subscriptions,
   * muting, the quota) is `no-right`. It costs nothing to make, and for `user` itself it is the user's own mail.
   */
  visit(owner: AccountId): AccountStore;
  /** The other accounts that have granted `user` a right, by address. */
  sharers(): Promise<{ id: AccountId; address: string }[]>;
  /** Who has which rights, the owner first. It needs the right "a". */
  grants(mailbox: MailboxId): Promise<Grant[]>;
  /** In order of address. */
  delegates(): Promise<Delegate[]>;
  quota(): Promise<Quota>;
  /** The shared annotations and `user`'s private ones, by name. */
  annotations(mailbox: MailboxId | null): Promise<Annotation[]>;
  annotationVersions(): Promise<AnnotationVersion[]>;
  /** `user`'s key for URLs of this mailbox (RFC 4467). With `create`, one is made if there is none. */
  accessKey(mailbox: MailboxId, options?: { create?: boolean; epoch?: number }): Promise<Buffer | null>;
  /** Revokes the URLs that `user` has made for one mailbox, or for all. */
  resetAccessKeys(mailbox: MailboxId | "all"): Promise<void>;
  /** Each email's thread as of the first time that it was asked for here: a THREADID never changes (RFC 8474 §5.2). */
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
  /** Marks entries below `uidNext` as reported, and returns the first UID that is `\Recent` for the caller alone. */
  claimRecent(mailbox: MailboxId, uidNext: Uid): Promise<Uid>;

  /** For a guest, those with the right "l". Without "r" their counters are zero. */
  mailboxes(): Promise<Mailbox[]>;
  /** INBOX is found in any letter case. A guest finds a mailbox in which it has any right. */
  findMailbox(name: string): Promise<Mailbox | null>;
  subscriptions(): Promise<string[]>;
  /** The index that all sessions share, up to date. It stays so only while it is watched. */
  index(mailbox: MailboxId): Promise<MailboxIndex>;

  /** These leave out an id that the account does not have. Ask for a few thousand at a time. */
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
  /** Goes up with every change, merged threads included, so that what is derived from the index can be cached. */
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
  /** Asks the database for changes that this process has not heard of yet. */
  refresh(): Promise<void>;
  /**
   * Keeps the index live, and calls `listener` in the same tick as each change, until the returned function is called.
   * A change with empty lists means that only `mailbox` or `gone` changed. The listener must not throw.
   */
  watch(listener: (change: IndexChange) => void): () => void;
}
