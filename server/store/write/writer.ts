import type { MailWriter, TransferOptions } from "../api.ts";
import { setMuted } from "../threads/storage.ts";
import type {
  Appended,
  Copied,
  FlagChange,
  Flagged,
  Mailbox,
  MailboxId,
  ModSeq,
  NewEntry,
  Role,
  ThreadId,
  Uid,
} from "../types.ts";
import { rangesOf } from "../uid-ranges.ts";
import { startAppend } from "./append.ts";
import { expunge } from "./expunge.ts";
import { setFlags } from "./flags.ts";
import { createMailbox, deleteMailbox, ensureMailbox, renameMailbox } from "./mailboxes.ts";
import { setSubscribed } from "./subscriptions.ts";
import { transfer } from "./transfer.ts";
import type { Write } from "./write.ts";

/** Gives an operation its `Write`: a new one that commits after it, or one that is already open. */
export type Runner = <Result>(operation: (write: Write) => Promise<Result>) => Promise<Result>;

export class Writer implements MailWriter {
  protected readonly run: Runner;

  constructor(run: Runner) {
    this.run = run;
  }

  async append(mailbox: MailboxId | Role, entries: readonly NewEntry[]): Promise<Appended> {
    return this.run(await startAppend(mailbox, entries));
  }

  setFlags(mailbox: MailboxId, uids: readonly Uid[], change: FlagChange, unchangedSince?: ModSeq): Promise<Flagged> {
    return this.run((write) => setFlags(write, mailbox, uids, change, unchangedSince));
  }

  expunge(mailbox: MailboxId, uids: readonly Uid[] | "all", options?: { only?: "deleted" }): Promise<Uid[]> {
    return this.run((write) => expunge(write, mailbox, uids, options?.only));
  }

  copy(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied> {
    return this.run((write) => transfer(write, { ...options, mode: "copy", source, target, ranges: rangesOf(uids) }));
  }

  move(source: MailboxId, uids: readonly Uid[], target: MailboxId, options?: TransferOptions): Promise<Copied> {
    return this.run((write) => transfer(write, { ...options, mode: "move", source, target, ranges: rangesOf(uids) }));
  }

  createMailbox(name: string, options?: { role?: Role; subscribe?: boolean }): Promise<Mailbox> {
    return this.run((write) => createMailbox(write, name, options));
  }

  ensureMailbox(role: Role): Promise<Mailbox> {
    return this.run((write) => ensureMailbox(write, role));
  }

  renameMailbox(from: string, to: string): Promise<void> {
    return this.run((write) => renameMailbox(write, from, to));
  }

  deleteMailbox(mailbox: MailboxId): Promise<void> {
    return this.run((write) => deleteMailbox(write, mailbox));
  }

  setSubscribed(name: string, subscribed: boolean): Promise<void> {
    return this.run((write) => setSubscribed(write, name, subscribed));
  }

  setMuted(threads: readonly ThreadId[], muted: boolean): Promise<void> {
    return this.run((write) => setMuted(write, threads, muted));
  }
}
