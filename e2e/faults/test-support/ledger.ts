import type { Letter } from "./letters.ts";

/** A copy's mailbox, UID and flags. The UID is unknown after a delivery, or after a command that got no answer. */
export interface Place {
  mailbox: string;
  uid?: number;
  flags: string[];
}

/** One account's copy of a letter. It is in one mailbox or in none. */
export interface Copy {
  account: string;
  letter: Letter;
  /** Where the last acknowledged request left the copy. Null if it is in no mailbox. */
  place: Place | null;
  /** The digest of the whole stored message, once that is known. */
  digest?: string;
  /** The unanswered request that concerns this copy. It stays set if the answer never comes. */
  request?: Request;
}

/** A client's request. The server must apply all of its changes or none, and all if it acknowledged the request. */
export interface Request {
  kind: string;
  changes: Map<Copy, Place | null>;
  /** For each mailbox, the highest UID that clients knew of when the request was made. New UIDs must be higher. */
  floors: Map<string, number>;
}

export interface Sending {
  letter: Letter;
  acknowledged: boolean;
  /** The copy for the local recipient of the same message. */
  copy: Copy;
}

export const keyOf = (...parts: (string | number)[]) => parts.join(" ");

/**
 * The record of what the server told the clients, to be compared later with what it stored. After an unanswered
 * request, clients leave the copy alone, so it has only two valid states: before and after that request.
 */
export class Ledger {
  readonly copies = new Map<string, Copy>();
  readonly sendings: Sending[] = [];
  readonly uidValidities = new Map<string, number>();
  readonly highestUids = new Map<string, number>();
  /** How many requests of each kind were acknowledged. */
  readonly acknowledged: Record<string, number> = {};
  /** Faults that were noticed while the workload ran. */
  readonly problems: string[] = [];
  /** Set before a backup starts. Later acknowledgements count as unanswered, since the backup may not include them. */
  sealed = false;
  readonly #owners = new Map<string, string>();

  add(account: string, letter: Letter) {
    const copy: Copy = { account, letter, place: null };
    this.copies.set(keyOf(account, letter.id), copy);
    return copy;
  }

  begin(kind: string, changes: [Copy, Place | null][]) {
    const request: Request = { kind, changes: new Map(changes), floors: new Map(this.highestUids) };
    for (const [copy] of changes) copy.request = request;
    return request;
  }

  /** Records that the server acknowledged a request. `uids` are the UIDs it assigned, in the order of the changes. */
  acknowledge(request: Request, uids: number[] = []) {
    this.acknowledged[request.kind] = (this.acknowledged[request.kind] ?? 0) + 1;
    if (this.sealed) return;
    for (const [index, [copy, place]] of [...request.changes].entries()) {
      // Skip a copy that is already settled: an IMAP client can see a delivery before its sender gets the reply.
      if (copy.request !== request) continue;
      const uid = uids[index];
      copy.place = place && { ...place, uid: uid ?? place.uid };
      copy.request = undefined;
      if (!place || uid === undefined) continue;
      this.checkNew(request, copy, place.mailbox, uid);
      this.sawUid(copy, place.mailbox, uid);
    }
  }

  checkNew({ kind, floors }: Request, { account, letter }: Copy, mailbox: string, uid: number) {
    const floor = floors.get(keyOf(account, mailbox)) ?? 0;
    if (uid > floor) return;
    this.problems.push(`${kind} gave ${letter.id} UID ${uid} in ${keyOf(account, mailbox)}, after UID ${floor}`);
  }

  sawUid({ account, letter }: Copy, mailbox: string, uid: number) {
    const [box, key] = [keyOf(account, mailbox), keyOf(account, mailbox, uid)];
    const owner = this.#owners.get(key) ?? letter.id;
    if (owner !== letter.id) this.problems.push(`UID reused: ${key} was ${owner} and is ${letter.id}`);
    this.#owners.set(key, letter.id);
    if (!this.sealed) this.highestUids.set(box, Math.max(uid, this.highestUids.get(box) ?? 0));
  }

  /**
   * Forgets the UIDs assigned after a backup, because the restored mailbox will assign them again. UIDs seen before the
   * ledger was sealed stay taken.
   */
  rewind(account: string, mailbox: string, uidNext: number) {
    const box = keyOf(account, mailbox);
    const first = Math.max(uidNext, (this.highestUids.get(box) ?? 0) + 1);
    for (const key of this.#owners.keys()) {
      if (key.startsWith(`${box} `) && Number(key.slice(box.length)) >= first) this.#owners.delete(key);
    }
  }

  sawUidValidity(account: string, mailbox: string, value: number) {
    const key = keyOf(account, mailbox);
    const known = this.uidValidities.get(key) ?? value;
    if (known !== value) this.problems.push(`UIDVALIDITY of ${key} was ${known} and is ${value}`);
    this.uidValidities.set(key, known);
  }
}
