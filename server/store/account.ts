import { integerArray } from "../../db/driver/arrays.ts";
import type { Allocate } from "../../db/driver/row.ts";
import type { Transaction } from "../../db/driver/transaction.ts";
import { statement } from "../../db/statement.ts";
import { isPosternError } from "../base/errors.ts";
import type { Content, SortKeys } from "../mime/types.ts";
import type { AccountStore, MailWriter, RenameListener } from "./api.ts";
import { startAppend } from "./append/append.ts";
import type { GroupCommit } from "./append/group-commit.ts";
import { appendInOneStatement } from "./append/in-one-statement.ts";
import { contentOf, readHeaders, readRanges } from "./content/read.ts";
import { DESCRIPTIONS, EMAILS, KEYS, readEmails, SORT_KEYS, SUMMARIES } from "./content/read-emails.ts";
import { entriesOfEmails, entriesOfThreads } from "./entries/read.ts";
import { soleUid, type UidRange, type Uids } from "./entries/uid-ranges.ts";
import { changesSince, currentModSeq, expungedSince } from "./feed/changes.ts";
import type { Wakeups } from "./feed/wakeups.ts";
import { flagInOneStatement, isPlain } from "./flags/from-index.ts";
import type { Indexes } from "./index/indexes.ts";
import type { SharedIndex } from "./index/shared-index.ts";
import type { MailDatabase } from "./mail-database.ts";
import { accessKey, resetAccessKeys } from "./mailboxes/access-keys.ts";
import { readAnnotations, readAnnotationVersions } from "./mailboxes/annotations.ts";
import { canonicalName, nameFault } from "./mailboxes/names.ts";
import { allMailboxes, type MailboxRecord, mailboxNamed } from "./mailboxes/record.ts";
import type { EmailFinder } from "./search/finder.ts";
import { FilterEvaluator } from "./search/search.ts";
import { readDelegates } from "./sharing/delegates.ts";
import { readGrants, readSharers } from "./sharing/grants.ts";
import { guestView } from "./sharing/guest.ts";
import { publishThreads } from "./threads/publish.ts";
import type {
  AccountId,
  Annotation,
  AnnotationVersion,
  Appended,
  ByteRange,
  Candidate,
  Changes,
  Delegate,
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
  MailboxId,
  ModSeq,
  NewEntry,
  Quota,
  Role,
  ThreadId,
  Uid,
} from "./types.ts";
import type { AccountTransaction } from "./write/account-transaction.ts";
import type { Committer } from "./write/committer.ts";
import { readQuota } from "./write/quota.ts";
import { Writer } from "./write/writer.ts";

const CLAIM_RECENT = statement<{ first: Uid }>(`
  WITH unclaimed AS (
    SELECT first_recent_uid AS first FROM mailboxes
    WHERE account_id = $1 AND id = $2 AND first_recent_uid < $3 AND uid_next >= $3 FOR UPDATE)
  UPDATE mailboxes SET first_recent_uid = $3 FROM unclaimed WHERE account_id = $1 AND id = $2 RETURNING first`);

const SUBSCRIPTIONS = statement<{ name: string }>(
  `SELECT name FROM subscriptions WHERE account_id = $1 ORDER BY name COLLATE "C"`,
);

const MUTED = statement<{ id: ThreadId }>(
  "SELECT thread_id AS id FROM muted_threads WHERE account_id = $1 AND thread_id = ANY($2::bigint[])",
);

/** The services that all accounts of one store share. */
export interface StoreServices {
  database: MailDatabase;
  committer: Committer;
  finder: EmailFinder;
  group: GroupCommit;
  indexes: Indexes;
  wakeups: Wakeups;
  renameListeners: Set<RenameListener>;
}

/**
 * Implements `AccountStore`. Every query includes the account's id, which is all that separates one account's mail from
 * another's. Writes check the user's rights themselves. Reads do not, so a guest reaches them only through `guestView`.
 */
export class PostgresAccountStore implements AccountStore {
  readonly id: AccountId;
  readonly user: AccountId;
  readonly #services: StoreServices;
  readonly #database: MailDatabase;

  constructor(services: StoreServices, id: AccountId, user = id) {
    this.id = id;
    this.user = user;
    this.#services = services;
    this.#database = services.database;
  }

  visit(owner: AccountId): AccountStore {
    const mail = new PostgresAccountStore(this.#services, owner, this.user);
    return owner === this.user ? mail : guestView(mail, this.#database);
  }

  sharers(): Promise<{ id: AccountId; address: string }[]> {
    return readSharers(this.#database, this.user);
  }

  grants(mailbox: MailboxId): Promise<Grant[]> {
    return readGrants(this.#database, this.id, mailbox);
  }

  delegates(): Promise<Delegate[]> {
    return readDelegates(this.#database, this.id);
  }

  quota(): Promise<Quota> {
    return readQuota(this.#database, this.id);
  }

  annotations(mailbox: MailboxId | null): Promise<Annotation[]> {
    return readAnnotations(this.#database, this, mailbox);
  }

  annotationVersions(): Promise<AnnotationVersion[]> {
    return readAnnotationVersions(this.#database, this);
  }

  accessKey(mailbox: MailboxId, options?: { create?: boolean; epoch?: number }): Promise<Buffer | null> {
    return accessKey(this.#database, this, mailbox, options);
  }

  resetAccessKeys(mailbox: MailboxId | "all"): Promise<void> {
    return resetAccessKeys(this.#database, this.user, mailbox);
  }

  publishThreads(ids: readonly EmailId[]): Promise<Map<EmailId, ThreadId>> {
    return publishThreads(this.#database, this.id, ids);
  }

  write<Result>(
    work: (writer: MailWriter, transaction: Transaction, other: MailWriter) => Promise<Result>,
    alongside?: AccountId,
  ): Promise<Result> {
    return this.#write(work, alongside);
  }

  #write<Result>(
    work: (writer: Writer, transaction: Transaction, other: Writer) => Promise<Result>,
    alongside = this.id,
  ): Promise<Result> {
    const lockAndWork = async (own: AccountTransaction): Promise<Result> => {
      const other = own.visit(alongside);
      // The lower id is always locked first. A higher one is locked by the first operation that changes it.
      const locked = Promise.all([alongside < this.id && other.lock(), own.lock()]);
      // It may fail before anything awaits it.
      locked.catch(() => {});
      try {
        const writerOf = (target: AccountTransaction): Writer => new Writer(target, locked, this.#services);
        const result = await work(writerOf(own), own.transaction, writerOf(other));
        await locked;
        return result;
      } catch (error) {
        // If the account is gone, say so, in place of whatever `work` has run into as a result.
        throw await locked.then(
          () => error,
          (lockError: unknown) => (isPosternError(lockError) ? lockError : error),
        );
      }
    };
    return this.#services.committer.run(this.id, lockAndWork, this.user);
  }

  async autocommitAppend(target: MailboxId | Role, entries: readonly NewEntry[]): Promise<Appended> {
    const started = await startAppend(entries);
    const [only] = entries.length === 1 && this.user === this.id ? started.first : [];
    const place = { account: this.id, target };
    const appended =
      only &&
      (await this.#services.committer.autocommit(this.id, (effects) =>
        appendInOneStatement(this.#services.group, effects, place, only),
      ));
    return appended ?? this.#write((writer) => writer.finishAppend(target, started));
  }

  async autocommitFlags(mailbox: MailboxId, uids: Uids, change: FlagChange, unchangedSince?: ModSeq): Promise<Flagged> {
    const { indexes, committer } = this.#services;
    const only = this.user === this.id && unchangedSince === undefined ? soleUid(uids) : undefined;
    const index = only !== undefined && isPlain(change) && indexes.peek(this.id, mailbox);
    const flagged =
      index &&
      (await committer.autocommit(this.id, (effects) =>
        flagInOneStatement(this.#database, effects, index, only, change),
      ));
    return flagged || this.write((writer) => writer.setFlags(mailbox, uids, change, unchangedSince));
  }

  async claimRecent(mailbox: MailboxId, uidNext: Uid): Promise<Uid> {
    const [claimed] = await this.#database.query(CLAIM_RECENT, [this.id, mailbox, uidNext]);
    if (claimed) this.#services.indexes.noteRecent(mailbox, uidNext);
    return claimed?.first ?? uidNext;
  }

  mailboxes(): Promise<MailboxRecord[]> {
    return allMailboxes(this.#database, this.id);
  }

  async findMailbox(name: string): Promise<MailboxRecord | null> {
    const canonical = canonicalName(name);
    return nameFault(canonical) ? null : mailboxNamed(this.#database, this.id, canonical);
  }

  async subscriptions(): Promise<string[]> {
    return (await this.#database.query(SUBSCRIPTIONS, [this.id])).map(({ name }) => name);
  }

  index(mailbox: MailboxId): Promise<SharedIndex> {
    return this.#services.indexes.open(this.id, mailbox);
  }

  emails(ids: readonly EmailId[]): Promise<Map<EmailId, Email>> {
    return readEmails(this.#database, this.id, ids, EMAILS);
  }

  summaries(ids: readonly EmailId[]): Promise<Map<EmailId, EmailSummary>> {
    return readEmails(this.#database, this.id, ids, SUMMARIES);
  }

  keys(ids: readonly EmailId[]): Promise<Map<EmailId, EmailKeys>> {
    return readEmails(this.#database, this.id, ids, KEYS);
  }

  sortKeys(ids: readonly EmailId[]): Promise<Map<EmailId, SortKeys>> {
    return readEmails(this.#database, this.id, ids, SORT_KEYS);
  }

  descriptions(ids: readonly EmailId[], revision: "rev1" | "rev2"): Promise<Map<EmailId, Description>> {
    return readEmails(this.#database, this.id, ids, DESCRIPTIONS[revision]);
  }

  read(ranges: readonly ByteRange[], allocate?: Allocate): Promise<(Buffer | null)[]> {
    return readRanges(this.#database, this.id, ranges, allocate);
  }

  headers(ids: readonly EmailId[], allocate?: Allocate): Promise<(Buffer | null)[]> {
    return readHeaders(this.#database, this.id, ids, allocate);
  }

  content(email: { id: EmailId; size: number }): Content {
    return contentOf(this.#database, this.id, email);
  }

  threadEntries(threads: readonly ThreadId[]): Promise<Entry[]> {
    return entriesOfThreads(this.#database, this.id, threads);
  }

  emailEntries(emails: readonly EmailId[]): Promise<Entry[]> {
    return entriesOfEmails(this.#database, this.id, emails);
  }

  async muted(threads: readonly ThreadId[]): Promise<Set<ThreadId>> {
    return new Set((await this.#database.query(MUTED, [this.id, integerArray(threads)])).map(({ id }) => id));
  }

  search<Item extends Candidate>(candidates: readonly Item[], filter: Filter, find?: FindEntry): Promise<Item[]> {
    return new FilterEvaluator(this.#services.finder, { account: this.id, user: this.user }, find).narrow(
      candidates,
      filter,
    );
  }

  modSeq(): Promise<ModSeq> {
    return currentModSeq(this.#database, this.id);
  }

  changesSince(modSeq: ModSeq): Promise<Changes> {
    return changesSince(this.#database, this.id, modSeq);
  }

  expungedSince(mailbox: MailboxId, modSeq: ModSeq): Promise<UidRange[]> {
    return expungedSince(this.#database, this.id, mailbox, modSeq);
  }

  watch(wake: () => void): () => void {
    return this.#services.wakeups.watch(this.id, () => wake());
  }
}
