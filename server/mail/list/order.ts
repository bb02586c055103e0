import type { EmailId, MailboxId, ThreadId, Uid } from "../../store/types.ts";

/** An entry that belongs in a list. It has no flags, so that it stays valid when they change. */
export interface Hit {
  readonly mailboxId: MailboxId;
  readonly uid: Uid;
  readonly emailId: EmailId;
  readonly threadId: ThreadId;
  readonly date: number;
}

/** Up to this many rows are spliced in and out one by one. More are merged in one pass. */
const FEW_ROWS = 32;

export function rowKey(item: { emailId: EmailId; threadId: ThreadId }, threaded: boolean): number {
  return threaded ? item.threadId : item.emailId;
}

/** A list's hits, grouped into sorted rows. Reading a page, finding a row and adding a delivery never scan the list. */
export class ListOrder {
  readonly threaded: boolean;
  /** The number of hits. */
  size = 0;
  /** The newest hit of each row. Oldest first, so that new mail goes on the end. */
  readonly #rows: Hit[] = [];
  readonly #byRow = new Map<number, Hit[]>();
  readonly #byUid = new Map<MailboxId, Map<Uid, Hit>>();

  constructor(threaded: boolean) {
    this.threaded = threaded;
  }

  get total(): number {
    return this.#rows.length;
  }

  /** The newest hit of each row, newest first. */
  rows(offset = 0, limit = Infinity): Hit[] {
    const end = Math.max(this.total - offset, 0);
    return this.#rows.slice(Math.max(end - limit, 0), end).reverse();
  }

  hitsOf(key: number): readonly Hit[] {
    return this.#byRow.get(key) ?? [];
  }

  /** Returns a row's offset from the top of the list, or null if there is no such row. */
  positionOf(key: number): number | null {
    const row = newest(this.hitsOf(key));
    return row ? this.total - 1 - this.#indexOf(row) : null;
  }

  /** Removes the hits with the `stale` UIDs, and adds `fresh`. Each fresh hit must be new or replace a stale one. */
  replace(stale: ReadonlyMap<MailboxId, Iterable<Uid>>, fresh: readonly Hit[]): void {
    const before = new Map<number, Hit | undefined>();
    const touch = (hit: Hit): number => {
      const key = rowKey(hit, this.threaded);
      if (!before.has(key)) before.set(key, newest(this.hitsOf(key)));
      return key;
    };

    const removed = new Set<Hit>();
    for (const [mailboxId, uids] of stale) {
      const byUid = this.#hitsIn(mailboxId);
      for (const uid of uids) {
        const hit = byUid.get(uid);
        if (!hit) continue;
        byUid.delete(uid);
        removed.add(hit);
        touch(hit);
      }
    }
    for (const key of before.keys()) {
      const kept = this.hitsOf(key).filter((hit) => !removed.has(hit));
      if (kept.length > 0) this.#byRow.set(key, kept);
      else this.#byRow.delete(key);
    }
    for (const hit of fresh) {
      const key = touch(hit);
      this.#hitsIn(hit.mailboxId).set(hit.uid, hit);
      if (!this.#byRow.get(key)?.push(hit)) this.#byRow.set(key, [hit]);
    }
    this.size += fresh.length - removed.size;

    const leaving: Hit[] = [];
    const entering: Hit[] = [];
    for (const [key, was] of before) {
      const now = newest(this.hitsOf(key));
      if (was && now && was.threadId === now.threadId && oldestFirst(was, now) === 0) continue;
      if (was) leaving.push(was);
      if (now) entering.push(now);
    }
    this.#moveRows(leaving, entering);
  }

  #moveRows(leaving: readonly Hit[], entering: Hit[]): void {
    const rows = this.#rows;
    if (leaving.length + entering.length <= FEW_ROWS) {
      for (const row of leaving) rows.splice(this.#indexOf(row), 1);
      for (const row of entering) rows.splice(this.#indexOf(row), 0, row);
      return;
    }
    const gaps = new Set(leaving.map((row) => this.#indexOf(row)));
    const positions = entering.sort(oldestFirst).map((row) => this.#indexOf(row));
    const start = [...gaps].reduce((a, b) => Math.min(a, b), positions[0] ?? rows.length);
    let next = 0;
    rows.splice(start).forEach((row, offset) => {
      while (positions[next] === start + offset) rows.push(entering[next++] as Hit);
      if (!gaps.has(start + offset)) rows.push(row);
    });
    for (const row of entering.slice(next)) rows.push(row);
  }

  /** Where the row is, or would go. */
  #indexOf(row: Hit): number {
    let [low, high] = [0, this.#rows.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (oldestFirst(this.#rows[middle] as Hit, row) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #hitsIn(mailboxId: MailboxId): Map<Uid, Hit> {
    const byUid = this.#byUid.get(mailboxId) ?? new Map();
    this.#byUid.set(mailboxId, byUid);
    return byUid;
  }
}

export function oldestFirst(a: Hit, b: Hit): number {
  return a.date - b.date || a.emailId - b.emailId || b.mailboxId - a.mailboxId || b.uid - a.uid;
}

export function newest(hits: readonly Hit[]): Hit | undefined {
  let found = hits[0];
  for (const hit of hits) if (found && oldestFirst(hit, found) > 0) found = hit;
  return found;
}
