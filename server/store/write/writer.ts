import type { ExpungeOptions, MailWriter, RenameListener, TransferOptions } from "../api.ts";
import { finishAppend, type Started, startAppend } from "../append/append.ts";
import { type Transfer, transfer } from "../entries/copy-move.ts";
import { expunge } from "../entries/expunge.ts";
import { rangesOf, soleUid, type Uids } from "../entries/uid-ranges.ts";
import { flagInBlocks, isPlain } from "../flags/from-index.ts";
import { setFlags } from "../flags/set-flags.ts";
import type { Indexes } from "../index/indexes.ts";
import { setAnnotations } from "../mailboxes/annotations.ts";
import { createMailbox, deleteMailbox, ensureMailbox, renameMailbox } from "../mailboxes/edit.ts";
import { setSubscribed } from "../mailboxes/subscriptions.ts";
import { setDelegate } from "../sharing/delegates.ts";
import { setRights } from "../sharing/grants.ts";
import { dropDoubledSentCopies } from "../sharing/sent-copies.ts";
import { transferAcross } from "../sharing/transfer-across.ts";
import { viewOf } from "../sharing/view.ts";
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
  readonly #write: AccountTransaction;
  readonly #indexes: Pick<Indexes, "peek">;
  readonly #renameListeners: Iterable<RenameListener>;

  constructor(write: AccountTransaction, locked: Promise<unknown>, { indexes, renameListeners }: WriterDependencies) {
    this.locked = locked;
    this.#write = write;
    this.#indexes = indexes;
    this.#renameListeners = renameListeners;
  }

  async append(mailbox: MailboxId | Role, entries: readonly NewEntry[]): Promise<Appended> {
    return this.finishAppend(mailbox, await startAppend(entries));
  }

  setFlags(mailbox: MailboxId, uids: Uids, change: FlagChange, unchangedSince?: ModSeq): Promise<Flagged> {
    return this.#run(async (write) => {
      const suitsBlocks =
        soleUid(uids) === undefined && !write.isGuest && unchangedSince === undefined && isPlain(change);
      const index = suitsBlocks && this.#indexes.peek(write.account, mailbox);
      const flagged = index && (await flagInBlocks(write, index, uids, change));
      return flagged || setFlags(write, mailbox, uids, change, unchangedSince);
    });
  }

  expunge(mailbox: MailboxId, uids: readonly Uid[] | "all", options?: ExpungeOptions): Promise<Uid[]> {
    return this.#run((write) => expunge(write, mailbox, uids, options));
  }

  copy(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied> {
    return this.#transfer({ ...options, mode: "copy", source, target, ranges: rangesOf(uids) });
  }

  move(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied> {
    return this.#transfer({ ...options, mode: "move", source, target, ranges: rangesOf(uids) });
  }

  createMailbox(name: string, options?: { role?: Role; subscribe?: boolean }): Promise<Mailbox> {
    return this.#run(async (write) => viewOf(await createMailbox(write, name, options), write));
  }

  ensureMailbox(role: Role): Promise<Mailbox> {
    return this.#run(async (write) => viewOf(await ensureMailbox(write, role), write));
  }

  renameMailbox(from: string, to: string): Promise<void> {
    return this.#run((write) => renameMailbox(write, from, to, this.#renameListeners));
  }

  deleteMailbox(mailbox: MailboxId, trashed?: Copied): Promise<void> {
    return this.#run((write) => deleteMailbox(write, mailbox, trashed));
  }

  setSubscribed(name: string, subscribed: boolean): Promise<void> {
    return this.#run((write) => setSubscribed(write, name, subscribed));
  }

  setMuted(threads: readonly ThreadId[], muted: boolean): Promise<void> {
    return this.#run((write) => setMuted(write, threads, muted));
  }

  setRights(mailbox: MailboxId, grantee: Grantee, change: RightsChange): Promise<void> {
    return this.#run((write) => setRights(write, mailbox, grantee, change));
  }

  setDelegate(delegate: AccountId, access: DelegateAccess | null): Promise<void> {
    return this.#run((write) => setDelegate(write, delegate, access));
  }

  setAnnotations(mailbox: MailboxId | null, values: ReadonlyMap<string, Buffer | null>): Promise<void> {
    return this.#run((write) => setAnnotations(write, mailbox, values));
  }

  setLimits(limits: Limits): Promise<void> {
    return this.#run((write) => setLimits(write, limits));
  }

  /** Stores messages that `startAppend` has begun to parse. */
  finishAppend(mailbox: MailboxId | Role, started: Started): Promise<Appended> {
    return this.#run(async (write) => {
      // A guest sees no roles, and so can name none.
      if (typeof mailbox === "string") write.requireOwner();
      const appended = await finishAppend(write, mailbox, started);
      await dropDoubledSentCopies(write, appended.mailbox, appended.entries);
      return { ...appended, mailbox: viewOf(appended.mailbox, write) };
    });
  }

  async #run<Result>(operation: (write: AccountTransaction) => Promise<Result>): Promise<Result> {
    try {
      return await operation(this.#write);
    } catch (error) {
      // The operation may be half done, so nothing may commit even if the caller goes on.
      this.#write.transaction.doom(error);
      throw error;
    }
  }

  #transfer(request: Transfer): Promise<Copied> {
    return this.#run(async (write) => {
      const into = request.into === undefined || request.into === write.account ? write : write.visit(request.into);
      const copied = await (into === write ? transfer(write, request) : transferAcross(write, into, request));
      return { ...copied, target: viewOf(copied.target, into) };
    });
  }
}
