import { integerArray, textArray } from "../../../db/driver/arrays.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { MAX_UID, rangesOf, type UidRange } from "../entries/uid-ranges.ts";
import { checkKeyword, isFullWith, withKeywords } from "../flags/keywords.ts";
import type { IndexPatch, IndexUpdate } from "../index/update.ts";
import { lookUpMailbox, type MailboxRecord } from "../mailboxes/record.ts";
import { noSuchMailbox, ownerOnly, requireRights, rightsOf } from "../sharing/rights.ts";
import type { AccountId, Change, Limits, MailboxId, ModSeq, Rights, Role, Uid } from "../types.ts";

/** What a change adds to a mailbox's counters. */
export interface CounterChange {
  total: number;
  unseen: number;
  deleted: number;
  size: number;
}

/** What one operation did to one mailbox. */
export interface MailboxChange {
  kind: Change["kind"];
  uids?: readonly UidRange[];
  tally?: CounterChange;
  /** Keywords that entries now have. */
  keywords?: readonly string[];
  /** Lets this process's index apply the change without reading it back from the database. */
  patch?: IndexPatch;
}

/** These kinds change nothing that CONDSTORE reports, and so leave a mailbox's HIGHESTMODSEQ as it is. */
const KEEP_HIGHEST_MODSEQ: readonly Change["kind"][] = ["mailbox", "rethreaded", "reanalysed"];

type AccountRow = Limits & { modseq: ModSeq };

const NEXT_MODSEQ = statement<AccountRow>(`
  UPDATE mail_accounts SET modseq = modseq + 1 WHERE account_id = $1
  RETURNING modseq, storage_limit AS storage, message_limit AS messages`);

const RECORD = statement(`
  WITH fed AS (INSERT INTO changes (account_id, mailbox_id, modseq, kind, uids) VALUES ($1, $2, $3, $4, $5))
  UPDATE mailboxes SET last_change = $3, highest_modseq = $6, uid_next = $7, total = $8, unseen = $9, deleted = $10,
    size = $11, keywords = $12, name = $13, role = $14, grants = $15
  WHERE account_id = $1 AND id = $2`);

const SPELL_KEYWORDS = statement<{ folded: string; name: string }>(`
  WITH added AS (
    INSERT INTO keywords (account_id, folded, name) SELECT $1, * FROM unnest($2::text[], $3::text[])
    ON CONFLICT DO NOTHING RETURNING folded, name)
  SELECT * FROM added UNION ALL SELECT folded, name FROM keywords WHERE account_id = $1 AND folded = ANY($2)`);

const KEYWORDS_IN_USE = statement<{ keyword: string }>(`
  SELECT DISTINCT unnest(string_to_array(keywords, ' ')) AS keyword
  FROM (SELECT DISTINCT keywords FROM entries WHERE account_id = $1 AND mailbox_id = $2) AS sets`);

/** What is left to do once a transaction has committed. */
export interface CommitEffects {
  /** The changes to apply to this process's indexes. */
  updates: IndexUpdate[];
  /** The accounts whose watchers are to be woken. */
  accounts: Set<AccountId>;
}

/**
 * One transaction on one account's mail. Each operation in it starts with `nextModSeq`, which makes sure of the
 * account's lock, and ends by telling `record` what it did. The lock is held until the commit, so commits happen in
 * modseq order.
 */
export class AccountTransaction {
  readonly transaction: Transaction;
  readonly account: AccountId;
  /** Who is writing: the account itself, or a guest with only the rights that it was granted. */
  readonly user: AccountId;
  readonly effects: CommitEffects;
  /** The account's quota. It is known once `nextModSeq` has resolved. */
  limits: Limits = { storage: null, messages: null };
  /** The modseqs that `lock` has taken and no operation has used yet, for all accounts of the transaction. */
  #reserved = new Map<AccountId, Promise<AccountRow>>();

  constructor(transaction: Transaction, account: AccountId, user = account, effects?: CommitEffects) {
    this.transaction = transaction;
    this.account = account;
    this.user = user;
    this.effects = effects ?? { updates: [], accounts: new Set() };
    this.effects.accounts.add(account);
  }

  get isGuest(): boolean {
    return this.user !== this.account;
  }

  /** Returns a handle with which the same user writes to another account, in the same transaction. */
  visit(account: AccountId): AccountTransaction {
    const other = new AccountTransaction(this.transaction, account, this.user, this.effects);
    other.#reserved = this.#reserved;
    return other;
  }

  rightsTo(mailbox: MailboxRecord): Rights {
    return this.isGuest ? rightsOf(mailbox.grants, this.user) : mailbox.rights;
  }

  requireOwner(): void {
    if (this.isGuest) throw ownerOnly();
  }

  /**
   * Takes the account's lock before any operation does. Locking costs a modseq, which the next operation then uses, so
   * an operation sends the same statements and gets the same modseq with or without this call.
   */
  lock(): Promise<unknown> {
    const row = this.#incrementModSeq();
    this.#reserved.set(this.account, row);
    return row;
  }

  /**
   * Returns the modseq for one change, and takes the account's lock if the transaction does not hold it yet. Statements
   * that are issued after this call run under the lock, so they need not wait for its answer.
   */
  async nextModSeq(): Promise<ModSeq> {
    const reserved = this.#reserved.get(this.account);
    this.#reserved.delete(this.account);
    const { modseq, storage, messages } = await (reserved ?? this.#incrementModSeq());
    this.limits = { storage, messages };
    return modseq;
  }

  async #incrementModSeq(): Promise<AccountRow> {
    const [row] = await this.transaction.query(NEXT_MODSEQ, [this.account]);
    if (!row) throw new PosternError("not-found", "No such account");
    return row;
  }

  /**
   * Reads a mailbox, and throws unless the user has the rights in `needs`. Call it after `nextModSeq`, so that it reads
   * under the lock and no right can be revoked before the commit.
   */
  async mailbox(mailbox: MailboxId | Role, needs: Rights = ""): Promise<MailboxRecord> {
    const record = await lookUpMailbox(this.transaction, this.account, mailbox);
    if (!record) throw noSuchMailbox();
    if (needs) requireRights(this.rightsTo(record), needs);
    return record;
  }

  /** Returns a function that gives each of these keywords the account's spelling. */
  async spellings(keywords: readonly string[]): Promise<(keyword: string) => string> {
    if (keywords.length === 0) return (keyword) => keyword;
    keywords.forEach(checkKeyword);
    const folded = keywords.map((keyword) => keyword.toLowerCase());
    const rows = await this.transaction.query(SPELL_KEYWORDS, [this.account, textArray(folded), textArray(keywords)]);
    const names = new Map(rows.map((row) => [row.folded, row.name]));
    return (keyword) => names.get(keyword.toLowerCase()) ?? keyword;
  }

  /**
   * Like `record`, for a change that may add or remove keywords and whose statements have been issued. A mailbox keeps
   * listing keywords that no entry has any more, because finding that out reads all its entries. Only when the list is
   * full are the unused ones dropped.
   */
  async recordEntries(before: MailboxRecord, modSeq: ModSeq, change: MailboxChange): Promise<MailboxRecord> {
    if (!isFullWith(before.keywords, change.keywords ?? [])) return this.record(before, modSeq, change);
    const rows = await this.transaction.query(KEYWORDS_IN_USE, [this.account, before.id]);
    const inUse = new Set(rows.map(({ keyword }) => keyword));
    return this.record({ ...before, keywords: before.keywords.filter((one) => inUse.has(one)) }, modSeq, change);
  }

  /** Calls `record` for each mailbox that has some of these entries, and returns the new state of those mailboxes. */
  async recordEach(
    modSeq: ModSeq,
    kind: "rethreaded" | "reanalysed",
    entries: readonly { mailboxId: MailboxId; uid: Uid }[],
  ): Promise<Map<MailboxId, MailboxRecord>> {
    const mailboxes = new Map<MailboxId, MailboxRecord>();
    for (const id of new Set(entries.map((entry) => entry.mailboxId))) {
      const uids = rangesOf(entries.filter((entry) => entry.mailboxId === id).map((entry) => entry.uid));
      mailboxes.set(id, this.record(await this.mailbox(id), modSeq, { kind, uids }));
    }
    return mailboxes;
  }

  /** Adds a row to the change feed, updates the mailbox's row, and returns the mailbox's new state. */
  record(before: MailboxRecord, modSeq: ModSeq, change: MailboxChange): MailboxRecord {
    const { kind, uids = [], tally, keywords = [], patch } = change;
    const after: MailboxRecord = {
      ...before,
      lastChange: modSeq,
      highestModSeq: KEEP_HIGHEST_MODSEQ.includes(kind) ? before.highestModSeq : modSeq,
      uidNext: kind === "added" ? uidAfter(before, tally?.total ?? 0) : before.uidNext,
      total: before.total + (tally?.total ?? 0),
      unseen: before.unseen + (tally?.unseen ?? 0),
      deleted: before.deleted + (tally?.deleted ?? 0),
      size: before.size + (tally?.size ?? 0),
      keywords: withKeywords(before.keywords, keywords),
      isShared: Object.keys(before.grants).length > 0,
    };
    const { id, highestModSeq, uidNext, total, unseen, deleted, size, name, role } = after;
    const fed = [this.account, id, modSeq, kind, integerArray(uids.flat())];
    const row = [highestModSeq, uidNext, total, unseen, deleted, size, textArray(after.keywords), name, role];
    this.transaction.send(RECORD, [...fed, ...row, JSON.stringify(after.grants)]);
    this.effects.updates.push({ previous: before.lastChange, mailbox: after, patch });
    return after;
  }
}

function uidAfter(mailbox: MailboxRecord, added: number): Uid {
  if (mailbox.uidNext + added > MAX_UID) throw new PosternError("limit", "The mailbox has used up its UIDs");
  return (mailbox.uidNext + added) as Uid;
}
