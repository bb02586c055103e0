import { batchLoader } from "../../async/batch-loader.ts";
import type { MailboxIndex } from "../api.ts";
import { readEntries } from "../entries/read.ts";
import { ALL_UIDS, mergeRanges, type UidRange } from "../entries/uid-ranges.ts";
import { changesSince } from "../feed/changes.ts";
import type { MailDatabase } from "../mail-database.ts";
import { lookUpMailbox, type MailboxRecord } from "../mailboxes/record.ts";
import { noSuchMailbox } from "../sharing/rights.ts";
import type { AccountId, Entry, IndexChange, MailboxId, ModSeq, Uid } from "../types.ts";
import type { RawEntries } from "./bit-change.ts";
import { EntryTable } from "./entry-table.ts";
import { RecentChanges } from "./recent-changes.ts";
import type { IndexPatch, IndexUpdate } from "./update.ts";

/** Versions are counted across all indexes, so that a cache cannot mistake a reloaded index for its predecessor. */
let lastVersion = 0;

/** Returns the highest version so far. An index whose version is still not above it has not changed since this call. */
export function latestVersion(): number {
  return lastVersion;
}

export interface IndexDependencies {
  database: MailDatabase;
  /** Called when the index gets its first watcher. The function returned is called when it loses its last. */
  keepLive(index: SharedIndex): () => void;
  onAdvance(index: SharedIndex): void;
  /** Called when the database no longer has a change that the index has seen, as after a failover. */
  onLostCommits(): void;
  onListenerError(error: unknown): void;
}

/**
 * A mailbox's entries in memory, as of `mailbox.lastChange`, shared by all the sessions of this process. It only moves
 * forward, and ignores changes that it already has. So patches from this process's writes and reads of the change feed
 * may arrive in any order.
 */
export class SharedIndex implements MailboxIndex {
  readonly account: AccountId;
  mailbox: MailboxRecord;
  gone = false;
  version = ++lastVersion;
  readonly refresh = batchLoader(() => this.#catchUp(), { exclusive: true });
  readonly #table: EntryTable;
  readonly #recent: RecentChanges;
  readonly #dependencies: IndexDependencies;
  readonly #listeners = new Set<(change: IndexChange) => void>();
  #release: (() => void) | undefined;

  private constructor(dependencies: IndexDependencies, account: AccountId, mailbox: MailboxRecord, table: EntryTable) {
    this.#dependencies = dependencies;
    this.account = account;
    this.mailbox = mailbox;
    this.#table = table;
    this.#recent = new RecentChanges(mailbox.highestModSeq);
  }

  static load(dependencies: IndexDependencies, account: AccountId, id: MailboxId): Promise<SharedIndex> {
    return dependencies.database.transaction(async (snapshot) => {
      const mailbox = await lookUpMailbox(snapshot, account, id);
      if (!mailbox) throw noSuchMailbox();
      const table = new EntryTable(mailbox.id, mailbox.total);
      await readEntries(snapshot, account, mailbox.id, ALL_UIDS, (entry) => table.push(entry));
      return new SharedIndex(dependencies, account, mailbox, table);
    }, "snapshot");
  }

  /** The raw entries, from which `BitChange` computes a flag change. */
  get table(): RawEntries {
    return this.#table;
  }

  get count(): number {
    return this.#table.count;
  }

  /** The memory in use, in units of one entry. */
  get weight(): number {
    return this.#table.weight + this.#recent.weight;
  }

  get isWatched(): boolean {
    return this.#listeners.size > 0;
  }

  uidAt(position: number): Uid {
    return this.#table.uidAt(position);
  }

  flagsAt(position: number): number {
    return this.#table.flagsAt(position);
  }

  entryAt(position: number): Entry {
    return this.#table.entryAt(position);
  }

  positionFrom(uid: number): number {
    return this.#table.positionFrom(uid);
  }

  find(uid: Uid): Entry | undefined {
    return this.#table.find(uid);
  }

  entries(): Entry[] {
    return Array.from({ length: this.count }, (_, position) => this.entryAt(position));
  }

  changedSince(modSeq: ModSeq): Uid[] {
    const recent = this.#recent.since(modSeq);
    if (recent) return recent.filter((uid) => this.#isChangedSince(uid, modSeq));
    const uids: Uid[] = [];
    for (let position = 0; position < this.count; position++) {
      if (this.#table.modSeqAt(position) > modSeq) uids.push(this.uidAt(position));
    }
    return uids;
  }

  watch(listener: (change: IndexChange) => void): () => void {
    const own = (change: IndexChange): void => listener(change);
    if (!this.isWatched) this.#release = this.#dependencies.keepLive(this);
    this.#listeners.add(own);
    return () => {
      if (this.#listeners.delete(own) && !this.isWatched) this.#release?.();
    };
  }

  /**
   * Applies a change that this process has committed. `begun` is `latestVersion()` from before that write. It returns
   * false if the change cannot be applied directly, so that the index must catch up from the change feed.
   */
  take({ previous, mailbox, patch }: IndexUpdate, begun: number): boolean {
    const current = this.mailbox.lastChange;
    if (previous < current && this.version <= begun) this.#discard();
    if (this.gone || current >= mailbox.lastChange) return true;
    if (!patch || current !== previous) return false;
    this.#advance(mailbox, this.#patch(patch, mailbox.lastChange));
    return true;
  }

  /** Notes a claim of `\Recent`, which does not appear in the change feed. */
  noteRecent(firstRecentUid: Uid): void {
    if (firstRecentUid > this.mailbox.firstRecentUid) this.mailbox = { ...this.mailbox, firstRecentUid };
  }

  /** Discards the index because the database has lost commits, and will use their modseqs again for other changes. */
  #discard(): void {
    if (this.gone) return;
    this.gone = true;
    this.#dependencies.onLostCommits();
  }

  #isChangedSince(uid: Uid, modSeq: ModSeq): boolean {
    const position = this.positionFrom(uid);
    return position < this.count && this.uidAt(position) === uid && this.#table.modSeqAt(position) > modSeq;
  }

  /**
   * Finds in the change feed which UIDs have changed, and reads those entries again. Without a complete feed it reads
   * them all.
   */
  async #catchUp(): Promise<void> {
    if (this.gone) return;
    const { database } = this.#dependencies;
    const { id, lastChange } = this.mailbox;
    const current = await lookUpMailbox(database, this.account, id);
    if (current && current.lastChange < lastChange) return this.#discard();
    if (current && current.lastChange <= this.mailbox.lastChange) return this.noteRecent(current.firstRecentUid);

    const entries: Entry[] = [];
    const { mailbox, ranges } = await database.transaction(async (snapshot) => {
      const [mailbox, { changes }] = await Promise.all([
        lookUpMailbox(snapshot, this.account, id),
        changesSince(snapshot, this.account, lastChange, id),
      ]);
      const ranges = mailbox && changes ? mergeRanges(changes.flatMap((change) => change.uids)) : ALL_UIDS;
      await readEntries(snapshot, this.account, id, ranges, (entry) => entries.push(entry));
      return { mailbox, ranges };
    }, "snapshot");

    if (this.gone || (mailbox && mailbox.lastChange <= this.mailbox.lastChange)) return;
    this.gone = !mailbox;
    const emptied = { ...this.mailbox, total: 0, unseen: 0, deleted: 0, size: 0 };
    this.#advance(mailbox ?? emptied, this.#replace(ranges, entries));
  }

  #patch(patch: IndexPatch, modSeq: ModSeq): Partial<IndexChange> {
    const table = this.#table;
    switch (patch.kind) {
      case "added":
        for (const entry of patch.entries) table.push(entry);
        return { added: patch.entries.map((entry) => entry.uid) };
      case "flagged":
        for (const { uids, flags, keywords } of patch.groups) {
          for (const uid of uids) table.setFlags(table.positionFrom(uid), flags, keywords, modSeq);
        }
        return { flagged: patch.groups.flatMap((group) => group.uids).sort((a, b) => a - b) };
      case "bits":
        patch.change.applyTo(table, modSeq);
        return { flagged: patch.change.changed };
      case "expunged":
        return { expunged: table.remove(patch.uids.map((uid) => table.positionFrom(uid))) };
    }
  }

  /** Replaces the table's entries in `ranges` with `entries`, and returns the differences. */
  #replace(ranges: readonly UidRange[], entries: readonly Entry[]): IndexChange {
    const table = this.#table;
    const flagged: Uid[] = [];
    const missing: number[] = [];
    let next = 0;
    for (const [first, last] of ranges) {
      for (let at = table.positionFrom(first); at < table.count && table.uidAt(at) <= last; at++) {
        const entry = entries[next];
        if (entry?.uid !== table.uidAt(at)) {
          missing.push(at);
          continue;
        }
        if (entry.modSeq !== table.modSeqAt(at)) flagged.push(entry.uid);
        table.set(at, entry);
        next++;
      }
    }
    const expunged = table.remove(missing);
    // UIDs are given out in commit order, so whatever the table lacked comes after all that it has.
    const added = entries.slice(next);
    for (const entry of added) table.push(entry);
    return { added: added.map((entry) => entry.uid), flagged, expunged };
  }

  #advance(mailbox: MailboxRecord, { added = [], flagged = [], expunged = [] }: Partial<IndexChange>): void {
    const { firstRecentUid } = this.mailbox;
    this.mailbox = mailbox;
    this.noteRecent(firstRecentUid);
    this.version = ++lastVersion;
    this.#recent.note(mailbox.highestModSeq, added, flagged);
    this.#dependencies.onAdvance(this);
    for (const listener of [...this.#listeners]) {
      try {
        listener({ added, flagged, expunged });
      } catch (error) {
        this.#dependencies.onListenerError(error);
      }
    }
  }
}
