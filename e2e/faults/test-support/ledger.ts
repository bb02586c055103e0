import type { Letter } from "./letters.ts";

/** Where a copy lies. A delivery does not tell its UID, and nor does a command that was not answered. */
export interface Place {
  mailbox: string;
  uid?: number;
  flags: string[];
}

/** One account's copy of a letter. It is in one mailbox or in none. */
export interface Copy {
  account: string;
  letter: Letter;
  /** As last acknowledged. */
  place: Place | null;
  /** Of all its octets, once they are known. */
  digest?: string;
  /** Set while a request about it has no answer, and for good if it never gets one. */
  request?: Request;
}

/** Must be done whole or not at all, and must be done if it was acknowledged. */
export interface Request {
  kind: string;
  changes: Map<Copy, Place | null>;
  /** The highest UID that clients knew of in each mailbox when it was made. */
  floors: Map<string, number>;
}

export interface Sending {
  letter: Letter;
  acknowledged: boolean;
  /** The copy for the local recipient of the same message. */
  copy: Copy;
}

export const keyOf = (...parts: (string | number)[]) => parts.join(" ");

/** What clients were told. No request follows one that has no answer on the same copy, so each has only two outcomes. */
export class Ledger {
  readonly copies = new Map<string, Copy>();
  readonly sendings: Sending[] = [];
  readonly uidValidities = new Map<string, number>();
  readonly highestUids = new Map<string, number>();
  /** How many requests of each kind were acknowledged. */
  readonly acknowledged: Record<string, number> = {};
  /** What was seen to be wrong on the way. */
  readonly problems: string[] = [];
  /** Once set, no answer is believed, as suits a backup that is taken at some moment from now on. */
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

  /** `uids` are those that the server gave out, in the order of the changes. */
  acknowledge(request: Request, uids: number[] = []) {
    this.acknowledged[request.kind] = (this.acknowledged[request.kind] ?? 0) + 1;
    if (this.sealed) return;
    for (const [index, [copy, place]] of [...request.changes].entries()) {
      // A reader can see a delivery before its sender hears of it.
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

  /** A restored mailbox gives out again the UIDs that came after the backup. Those seen before the seal stay taken. */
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
