import type { MailboxIndex } from "../store/api.ts";
import type { UidRange } from "../store/entries/uid-ranges.ts";
import type { Entry, Uid } from "../store/types.ts";
import { includes, partitionPoint, type Range } from "./wire/sequence-set.ts";

export type SequenceNumber = number & { readonly brand: "SequenceNumber" };

/** An entry with the number that one session knows it by. */
export interface NumberedEntry {
  readonly number: SequenceNumber;
  readonly entry: Entry;
  /** True if the message has been expunged and the session has not been told yet. */
  readonly ghost: boolean;
}

/**
 * Maps one session's sequence numbers to entries. The session's "view" is the mailbox's shared index up to the last UID
 * announced to the client, merged with its "ghosts": entries that have been expunged but not yet reported. A change to
 * the index thus never renumbers the view. Only `extendTo` and `takeGhosts` change it, and their callers tell the
 * client.
 */
export class Tracker {
  readonly #index: MailboxIndex;
  #lastUid = 0;
  #ghosts: Entry[] = [];
  #ghostsSorted = true;

  constructor(index: MailboxIndex) {
    this.#index = index;
  }

  get count(): number {
    return this.#index.positionFrom(this.#lastUid + 1) + this.#ghosts.length;
  }

  /** No entry above this UID is in view. */
  get lastUid(): number {
    return this.#lastUid;
  }

  /** The UID of the last message in view, or 0. */
  get largestUid(): number {
    const live = this.#index.positionFrom(this.#lastUid + 1);
    return Math.max(live > 0 ? this.#index.uidAt(live - 1) : 0, this.#sortedGhosts().at(-1)?.uid ?? 0);
  }

  get hasGhosts(): boolean {
    return this.#ghosts.length > 0;
  }

  /** Keeps expunged entries in view. It must be called in the same tick in which they leave the index. */
  keepAsGhosts(expunged: readonly Entry[]): void {
    for (const entry of expunged) {
      if (entry.uid > this.#lastUid) break;
      if (entry.uid < (this.#ghosts.at(-1)?.uid ?? 0)) this.#ghostsSorted = false;
      this.#ghosts.push(entry);
    }
  }

  /** Replaces the ghost that has this entry's UID. */
  replaceGhost(entry: Entry): void {
    if (this.#ghostWith(entry.uid)) this.#ghosts[this.#ghostsBefore(entry.uid)] = entry;
  }

  /** Brings the entries up to `lastUid` into view. */
  extendTo(lastUid: number): void {
    this.#lastUid = Math.max(this.#lastUid, lastUid);
  }

  /** Drops the ghosts from view, and returns them, ascending, with the numbers that they had. */
  takeGhosts(): NumberedEntry[] {
    const taken = this.#sortedGhosts().map((entry, rank) => ({ number: this.#ghostNumber(rank), entry, ghost: true }));
    this.#ghosts = [];
    return taken;
  }

  /** The number of the message with this UID, or else of the first one after it. */
  numberOf(uid: number): SequenceNumber {
    const live = this.#index.positionFrom(Math.min(uid, this.#lastUid + 1));
    return (live + (this.hasGhosts ? this.#ghostsBefore(uid) : 0) + 1) as SequenceNumber;
  }

  /** The numbers of the messages whose UIDs lie in these normalized ranges. */
  numbersOf(uids: readonly Range[]): Range<SequenceNumber>[] {
    return uids
      .map(([first, last]) => [this.numberOf(first), this.numberOf(last + 1) - 1] as Range<SequenceNumber>)
      .filter(([first, last]) => first <= last);
  }

  /** The messages from `first` to `last` as they are now. Both numbers must be in view. */
  slice(first: SequenceNumber, last: SequenceNumber, into: NumberedEntry[] = []): NumberedEntry[] {
    const ghosts = this.#sortedGhosts();
    let rank = this.#firstGhostFrom(first);
    let position = first - 1 - rank;
    for (let number = first; number <= last; number++) {
      const ghost = ghosts[rank];
      if (ghost && (position === this.#index.count || ghost.uid < this.#index.uidAt(position))) {
        into.push({ number, entry: ghost, ghost: true });
        rank++;
      } else {
        into.push({ number, entry: this.#index.entryAt(position++), ghost: false });
      }
    }
    return into;
  }

  messages(ranges: readonly Range<SequenceNumber>[]): NumberedEntry[] {
    const messages: NumberedEntry[] = [];
    for (const [first, last] of ranges) this.slice(first, last, messages);
    return messages;
  }

  /** Returns the UIDs of the messages in these ranges. */
  uids(ranges: readonly Range<SequenceNumber>[]): Uid[] {
    const ghosts = this.#sortedGhosts();
    // Growing a long array step by step takes several times as long as filling it.
    const uids = new Array<Uid>(ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0));
    let next = 0;
    for (const [first, last] of ranges) {
      let rank = this.#firstGhostFrom(first);
      let ghostNumber = rank < ghosts.length ? this.#ghostNumber(rank) : 0;
      for (let number = first; number <= last; number++) {
        if (number !== ghostNumber) uids[next++] = this.#index.uidAt(number - 1 - rank);
        else {
          uids[next++] = (ghosts[rank++] as Entry).uid;
          ghostNumber = rank < ghosts.length ? this.#ghostNumber(rank) : 0;
        }
      }
    }
    return uids;
  }

  /** Converts ranges of sequence numbers to UID ranges. These cover no other messages, since a UID is never reused. */
  uidRanges(ranges: readonly Range<SequenceNumber>[]): UidRange[] {
    const uidOf = (number: SequenceNumber): Uid => (this.slice(number, number)[0] as NumberedEntry).entry.uid;
    return ranges.map(([first, last]) => [uidOf(first), uidOf(last)]);
  }

  ghostsIn(uids: readonly UidRange[]): Entry[] {
    return this.#sortedGhosts().filter(({ uid }) => includes(uids, uid));
  }

  /** Returns the entry or ghost with this UID. The caller must know that the UID is in view. */
  readonly entryOf = (uid: number): Entry | undefined => this.#index.find(uid as Uid) ?? this.#ghostWith(uid);

  /** The message with this UID, if it is in view and has not been expunged. */
  find(uid: Uid): NumberedEntry | undefined {
    const entry = uid <= this.#lastUid ? this.#index.find(uid) : undefined;
    return entry && { number: this.numberOf(uid), entry, ghost: false };
  }

  #ghostWith(uid: number): Entry | undefined {
    const ghost = this.#sortedGhosts()[this.#ghostsBefore(uid)];
    return ghost?.uid === uid ? ghost : undefined;
  }

  #ghostsBefore(uid: number): number {
    const ghosts = this.#sortedGhosts();
    return partitionPoint(ghosts.length, (rank) => (ghosts[rank] as Entry).uid < uid);
  }

  /** Returns the rank (the position among the ghosts) of the first ghost whose sequence number is at least `number`. */
  #firstGhostFrom(number: SequenceNumber): number {
    return partitionPoint(this.#sortedGhosts().length, (rank) => this.#ghostNumber(rank) < number);
  }

  /** Returns the sequence number of the ghost at this rank. The ghosts must be sorted. */
  #ghostNumber(rank: number): SequenceNumber {
    return (this.#index.positionFrom((this.#ghosts[rank] as Entry).uid) + rank + 1) as SequenceNumber;
  }

  #sortedGhosts(): readonly Entry[] {
    if (!this.#ghostsSorted) this.#ghosts.sort((a, b) => a.uid - b.uid);
    this.#ghostsSorted = true;
    return this.#ghosts;
  }
}
