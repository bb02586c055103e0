import type { EmailId, MailboxId, ThreadId, Uid } from "../../store/types.ts";

/** An entry that belongs in a list, without its flags, so that it stays true when they change. */
export interface Hit {
  readonly mailboxId: MailboxId;
  readonly uid: Uid;
  readonly emailId: EmailId;
  readonly threadId: ThreadId;
  readonly date: number;
}

export function rowKey(item: { emailId: EmailId; threadId: ThreadId }, threaded: boolean): number {
  return threaded ? item.threadId : item.emailId;
}

/** A list's hits and rows, newest first. It never changes, so a request can go on using one that has been replaced. */
export class Order {
  readonly threaded: boolean;
  readonly hits: readonly Hit[];
  /** The newest hit of each row. */
  readonly rows: readonly Hit[];

  static of(hits: Hit[], threaded: boolean): Order {
    hits.sort(newestFirst);
    return new Order(threaded, hits, firstOfEachRow(hits, threaded));
  }

  private constructor(threaded: boolean, hits: readonly Hit[], rows: readonly Hit[]) {
    this.threaded = threaded;
    this.hits = hits;
    this.rows = rows;
  }

  /** -1 if there is no such row. */
  positionOf(key: number): number {
    return this.rows.findIndex((row) => rowKey(row, this.threaded) === key);
  }

  /** Swaps the hits that are `stale` for `fresh`, and regroups only the rows that either touches. */
  replacing(stale: (hit: Hit) => boolean, fresh: readonly Hit[]): Order {
    const removed = this.hits.filter(stale);
    const added = fresh.toSorted(newestFirst);
    if (removed.length === added.length && removed.every((hit, i) => isSame(hit, added[i]))) return this;

    const keys = new Set([...removed, ...added].map((hit) => rowKey(hit, this.threaded)));
    const isTouched = (hit: Hit): boolean => keys.has(rowKey(hit, this.threaded));
    const hits = merge(removed.length > 0 ? this.hits.filter((hit) => !stale(hit)) : this.hits, added);
    const untouched = this.rows.filter((row) => !isTouched(row));
    return new Order(this.threaded, hits, merge(untouched, firstOfEachRow(hits.filter(isTouched), this.threaded)));
  }
}

function newestFirst(a: Hit, b: Hit): number {
  return b.date - a.date || b.emailId - a.emailId || a.mailboxId - b.mailboxId || a.uid - b.uid;
}

function isSame(a: Hit, b: Hit | undefined): boolean {
  return b !== undefined && a.threadId === b.threadId && newestFirst(a, b) === 0;
}

/** V8 sorts by merging the runs that it finds, so two sorted lists cost one pass. */
function merge(many: readonly Hit[], few: readonly Hit[]): Hit[] {
  return few.concat(many).sort(newestFirst);
}

function firstOfEachRow(hits: readonly Hit[], threaded: boolean): Hit[] {
  const seen = new Set<number>();
  return hits.filter((hit) => {
    const key = rowKey(hit, threaded);
    return !seen.has(key) && seen.add(key);
  });
}
