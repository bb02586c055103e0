import type { ExpungeOptions, MailWriter, RenameListener, TransferOptions } from "../api.ts";
import { finishAppend, type StartedAppend, startAppend } from "../append/append.ts";
import { type CopyOrMove, transfer } from "../entries/copy-move.ts";
import { expunge } from "../entries/expunge.ts";
import { rangesOf, soleUid, type Uids } from "../entries/uid-ranges.ts";
import { flagInBlocks, isPlain } from "../flags/from-index.ts";
import { setFlags } from "../flags/set-flags.ts";
import type { Indexes } from "../index/indexes.ts";
import { setAnnotations } from "../mailboxes/annotations.ts";
import { createMailbox, deleteMailbox, ensureMailbox, renameMailbox } from "../mailboxes/edit.ts";
import { setSubscribed } from "../mailboxes/subscriptions.ts";
import { setDelegate } from "../sharing/delegates.ts";
import { setRights, stopSharing } from "../sharing/grants.ts";
import { viewOf } from "../sharing/rights.ts";
import { dropDoubledSentCopies } from "../sharing/sent-copies.ts";
import { transferAcross } from "../sharing/transfer-across.ts";
import { setMuted } from "../threads/storage.ts";
import type {
  AccountId,
  Appended,
  Copied,
  DelegateAccess,
  FlagChange,
  Flagged,
  Grantee,
  Limits,
  Mailbox,
  MailboxId,
  ModSeq,
  NewEntry,
  RightsChange,
  Role,
  ThreadId,
  Uid,
} from "../types.ts";
import type { AccountTransaction } from "./account-transaction.ts";
import { setLimits } from "./quota.ts";

/** What a writer needs of the store. */
export interface WriterDependencies {
  indexes: Pick<Indexes, "peek">;
  renameListeners: Iterable<RenameListener>;
}

/** Runs each operation in the open transaction of one `AccountStore.write`. */
export class Writer implements MailWriter {
  readonly locked: Promise<unknown>;
  readonly #accountTransaction: AccountTransaction;
  readonly #indexes: Pick<Indexes, "peek">;
  readonly #renameListeners: Iterable<RenameListener>;

  constructor(
    accountTransaction: AccountTransaction,
    locked: Promise<unknown>,
    { indexes, renameListeners }: WriterDependencies,
  ) {
    this.locked = locked;
    this.#accountTransaction = accountTransaction;
    this.#indexes = indexes;
    this.#renameListeners = renameListeners;
  }

  async append(mailbox: MailboxId | Role, entries: readonly NewEntry[]): Promise<Appended> {
    return this.finishAppend(mailbox, await startAppend(entries));
  }

  setFlags(mailbox: MailboxId, uids: Uids, change: FlagChange, unchangedSince?: ModSeq): Promise<Flagged> {
    return this.#run(async (accountTransaction) => {
      const suitsBlocks =
        soleUid(uids) === undefined && !accountTransaction.isGuest && unchangedSince === undefined && isPlain(change);
      const index = suitsBlocks && this.#indexes.peek(accountTransaction.account, mailbox);
      const flagged = index && (await flagInBlocks(accountTransaction, index, uids, change));
      return flagged || setFlags(accountTransaction, mailbox, uids, change, unchangedSince);
    });
  }

  expunge(mailbox: MailboxId, uids: readonly Uid[] | "all", options?: ExpungeOptions): Promise<Uid[]> {
    return this.#run((accountTransaction) => expunge(accountTransaction, mailbox, uids, options));
  }

  copy(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied> {
    return this.#transfer({ ...options, mode: "copy", source, target, ranges: rangesOf(uids) });
  }

  move(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied> {
    return this.#transfer({ ...options, mode: "move", source, target, ranges: rangesOf(uids) });
  }

  createMailbox(name: string, options?: { role?: Role; subscribe?: boolean }): Promise<Mailbox> {
    return this.#run(async (accountTransaction) =>
      viewOf(await createMailbox(accountTransaction, name, options), accountTransaction),
    );
  }

  ensureMailbox(role: Role): Promise<Mailbox> {
    return this.#run(async (accountTransaction) =>
      viewOf(await ensureMailbox(accountTransaction, role), accountTransaction),
    );
  }

  renameMailbox(from: string, to: string): Promise<void> {
    return this.#run((accountTransaction) => renameMailbox(accountTransaction, from, to, this.#renameListeners));
  }

  deleteMailbox(mailbox: MailboxId, trashed?: Copied): Promise<void> {
    return this.#run((accountTransaction) => deleteMailbox(accountTransaction, mailbox, trashed));
  }

  setSubscribed(name: string, subscribed: boolean): Promise<void> {
    return this.#run((accountTransaction) => setSubscribed(accountTransaction, name, subscribed));
  }

  setMuted(threads: readonly ThreadId[], muted: boolean): Promise<void> {
    return this.#run((accountTransaction) => setMuted(accountTransaction, threads, muted));
  }

  setRights(mailbox: MailboxId, grantee: Grantee, change: RightsChange): Promise<void> {
    return this.#run((accountTransaction) => setRights(accountTransaction, mailbox, grantee, change));
  }

  setDelegate(delegate: AccountId, access: DelegateAccess | null): Promise<void> {
    return this.#run((accountTransaction) => setDelegate(accountTransaction, delegate, access));
  }

  stopSharing(): Promise<string[]> {
    return this.#run(stopSharing);
  }

  setAnnotations(mailbox: MailboxId | null, values: ReadonlyMap<string, Buffer | null>): Promise<void> {
    return this.#run((accountTransaction) => setAnnotations(accountTransaction, mailbox, values));
  }

  setLimits(limits: Limits): Promise<void> {
    return this.#run((accountTransaction) => setLimits(accountTransaction, limits));
  }

  /** Stores messages that `startAppend` has begun to parse. */
  finishAppend(mailbox: MailboxId | Role, started: StartedAppend): Promise<Appended> {
    return this.#run(async (accountTransaction) => {
      // A guest sees no roles, and so can name none.
      if (typeof mailbox === "string") accountTransaction.requireOwner();
      const appended = await finishAppend(accountTransaction, mailbox, started);
      await dropDoubledSentCopies(accountTransaction, appended.mailbox, appended.entries);
      return { ...appended, mailbox: viewOf(appended.mailbox, accountTransaction) };
    });
  }

  async #run<Result>(operation: (accountTransaction: AccountTransaction) => Promise<Result>): Promise<Result> {
    try {
      return await operation(this.#accountTransaction);
    } catch (error) {
      // The operation may be half done, so nothing may commit even if the caller goes on.
      this.#accountTransaction.transaction.doom(error);
      throw error;
    }
  }

  #transfer(request: CopyOrMove): Promise<Copied> {
    return this.#run(async (accountTransaction) => {
      const into =
        request.into === undefined || request.into === accountTransaction.account
          ? accountTransaction
          : accountTransaction.visit(request.into);
      const copied = await (into === accountTransaction
        ? transfer(accountTransaction, request)
        : transferAcross(accountTransaction, into, request));
      return { ...copied, target: viewOf(copied.target, into) };
    });
  }
}
