import type { AccountStore, MailboxIndex } from "../store/api.ts";
import type { Entry, MailboxId, ModSeq, Rights, Uid } from "../store/types.ts";
import type { Owner } from "./mailbox-names.ts";
import { type NumberedEntry, type SequenceNumber, Tracker } from "./tracker.ts";
import { bad, no, type Refusal } from "./wire/refusal.ts";
import {
  includes,
  intersect,
  normalize,
  type Range,
  type SequenceSet,
  STAR,
  subtract,
  toRanges,
} from "./wire/sequence-set.ts";

/** Whether a command's numbers are UIDs or sequence numbers. */
export type Numbering = "uid" | "sequence";

export function revoked(): Refusal {
  return no("NOPERM", "The right to read the mailbox was withdrawn");
}

/** The mailbox that a session has selected: which messages a command's numbers mean, and which are `\Recent`. */
export class Selection {
  readonly account: AccountStore;
  readonly index: MailboxIndex;
  readonly tracker: Tracker;
  readonly examined: boolean;
  /** The UIDs that `$` stands for (RFC 5182). */
  saved: Range[] = [];
  /** Called in the same tick as each change to the mailbox. */
  onChange: (() => void) | null = null;
  /** Stops watching the mailbox. */
  readonly close: () => void;
  readonly #prefix: string;
  #recent: Range[] = [];

  constructor({ account, prefix }: Owner, index: MailboxIndex, { examined }: { examined: boolean }) {
    this.account = account;
    this.index = index;
    this.#prefix = prefix;
    this.examined = examined;
    this.tracker = new Tracker(index);
    this.close = index.watch(({ expunged }) => {
      this.tracker.keepAsGhosts(expunged);
      this.onChange?.();
    });
  }

  get id(): MailboxId {
    return this.index.mailbox.id;
  }

  /** The mailbox's current name, as the user sees it. */
  get name(): string {
    return this.#prefix + this.index.mailbox.name;
  }

  /** The user's current rights in the mailbox, or none if it was opened with EXAMINE. */
  get writeRights(): Rights {
    return this.examined ? "" : this.index.mailbox.rights;
  }

  /** Whether the mailbox is READ-ONLY by RFC 4314 §5.2. All our flags are shared, so any right to set one counts. */
  get readOnly(): boolean {
    return !/[iestw]/.test(this.writeRights);
  }

  /**
   * True once the user has lost the right to read. The shared index keeps changing for other users, so nothing more may
   * be read from it.
   */
  get revoked(): boolean {
    return this.index.gone && !this.index.mailbox.rights.includes("r");
  }

  get recentCount(): number {
    return this.tracker.numbersOf(this.#recent).reduce((sum, [first, last]) => sum + last - first + 1, 0);
  }

  isRecent({ uid }: Entry): boolean {
    return includes(this.#recent, uid);
  }

  /**
   * Claims `\Recent` for the entries below `uidNext` that no session has claimed. A read-only session sees the flag
   * without claiming it.
   */
  async claimRecent(uidNext: Uid): Promise<void> {
    let first = this.index.mailbox.firstRecentUid;
    if (first < uidNext && !this.readOnly) {
      // A failure here must not fail a command that has committed. When in doubt, a message is recent (RFC 3501
      // §2.3.2).
      first = await this.account.claimRecent(this.id, uidNext).catch(() => first);
    }
    const unannounced = Math.max(first, this.tracker.lastUid + 1);
    if (unannounced >= uidNext) return;
    const inUse = this.#recent.filter((range) => this.tracker.numbersOf([range]).length > 0);
    this.#recent = normalize([...inUse, [unannounced, uidNext - 1]], 0);
  }

  /** Returns the sequence numbers of the messages in `set`. Numbers beyond the session's view are ignored. */
  match(set: SequenceSet, numbering: Numbering): Range<SequenceNumber>[] {
    const { tracker } = this;
    if (set === "saved") return tracker.numbersOf(this.saved);
    if (numbering === "uid") return tracker.numbersOf(normalize(set, tracker.largestUid));
    return intersect(normalize(set, tracker.count), [[1, tracker.count]]) as Range<SequenceNumber>[];
  }

  /** Like `match`, but a sequence number that no message has is an error (RFC 9051 §9, seq-number). */
  resolve(set: SequenceSet, numbering: Numbering): Range<SequenceNumber>[] {
    if (numbering === "sequence" && set !== "saved") {
      const { count } = this.tracker;
      if (count === 0 || set.some(([from, to]) => from > count || to > count)) {
        throw bad(`No such message: the mailbox has ${count}`);
      }
    }
    return this.match(set, numbering);
  }

  messages(set: SequenceSet, numbering: Numbering): NumberedEntry[] {
    return this.tracker.messages(this.resolve(set, numbering));
  }

  uids(set: SequenceSet, numbering: Numbering): Uid[] {
    return this.tracker.uids(this.resolve(set, numbering));
  }

  /**
   * Converts `set` to UID ranges, which keep their meaning after expunges. A UID range that ends in `*` also covers
   * messages that arrive later.
   */
  pin(set: SequenceSet, numbering: Numbering): Range[] {
    const { tracker } = this;
    if (set === "saved") return this.saved;
    if (numbering === "sequence") return tracker.uidRanges(this.match(set, numbering));
    const open = set
      .filter(([from, to]) => (from === STAR) !== (to === STAR))
      .map(([from, to]): Range => [Math.max(from, to), Number.POSITIVE_INFINITY]);
    return normalize([...set, ...open], tracker.largestUid || Number.POSITIVE_INFINITY);
  }

  /**
   * Returns the UIDs of `set` for VANISHED (EARLIER) (RFC 7162): those expunged after `modSeq` and no longer in view.
   */
  async vanished(set: SequenceSet, modSeq: ModSeq): Promise<Range[]> {
    const { tracker } = this;
    // Here `*` means the last UID ever assigned. Otherwise the expunge of the last message would be missed.
    const asked = intersect(set === "saved" ? this.saved : normalize(set, tracker.lastUid), [[1, tracker.lastUid]]);
    const expunged = intersect(normalize(await this.account.expungedSince(this.id, modSeq), 0), asked);
    return subtract(expunged, toRanges(tracker.uids(tracker.numbersOf(expunged))));
  }
}
