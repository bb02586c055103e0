import { SLICE, slices } from "../async/slices.ts";
import { YieldBudget } from "../async/yield-budget.ts";
import type { AccountStore, MailboxIndex } from "../store/api.ts";
import { currentIndex } from "../store/index/current-index.ts";
import type { Entry, Filter, MailboxId, Uid } from "../store/types.ts";

export function hasFlag(entry: Entry, flag: number): boolean {
  return (entry.flags & flag) !== 0;
}

/** `keyword` is in lower case. */
export function hasKeyword(entry: Entry, keyword: string): boolean {
  return entry.keywords.some((other) => other.toLowerCase() === keyword);
}

/**
 * Yields all entries of the mailboxes in slices. The event loop runs between slices, so an entry that changes meanwhile
 * may appear in its old or its new state.
 */
export async function* entrySlices(store: AccountStore, mailboxes: readonly MailboxId[]): AsyncGenerator<Entry[]> {
  const budget = new YieldBudget();
  for (const id of mailboxes) {
    const index = await currentIndex(store, id);
    for (let start = 0; index && start < index.count; ) {
      const slice: Entry[] = [];
      for (let at = start; at < Math.min(start + SLICE, index.count); at++) slice.push(index.entryAt(at));
      const next = (slice.at(-1) as Entry).uid + 1;
      yield slice;
      if (budget.due) await budget.turn();
      start = index.positionFrom(next);
    }
  }
}

export async function allEntries(store: AccountStore, mailboxes: readonly MailboxId[]): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const slice of entrySlices(store, mailboxes)) entries.push(...slice);
  return entries;
}

/** Greater than any UID, so that a mailbox's position and a UID can be packed into one number. */
const UIDS_PER_MAILBOX = 2 ** 31;

/** Yields the matching entries in slices. Each slice shows its entries as they are when it is yielded. */
export async function* searchIn(
  store: AccountStore,
  mailboxes: readonly MailboxId[],
  filter: Filter,
): AsyncGenerator<Entry[]> {
  const indexes: MailboxIndex[] = [];
  for (const id of mailboxes) {
    const index = await currentIndex(store, id);
    if (index) indexes.push(index);
  }
  const packedKeys = new Array<number>(indexes.reduce((sum, { count }) => sum + count, 0));
  let next = 0;
  for (const [rank, index] of indexes.entries()) {
    for (let at = 0; at < index.count; at++) packedKeys[next++] = rank * UIDS_PER_MAILBOX + index.uidAt(at);
  }
  const find = (packed: number): Entry | undefined => {
    const index = indexes[Math.floor(packed / UIDS_PER_MAILBOX)];
    return index?.gone ? undefined : index?.find((packed & (UIDS_PER_MAILBOX - 1)) as Uid);
  };
  for await (const slice of slices(await store.search(packedKeys, filter, find))) {
    yield slice.map(find).filter((entry) => entry !== undefined);
  }
}

/** Returns the entries for those of the UIDs that the mailbox still has. */
export async function findEntries(store: AccountStore, mailbox: MailboxId, uids: Iterable<Uid>): Promise<Entry[]> {
  const index = await currentIndex(store, mailbox);
  return [...uids].flatMap((uid) => index?.find(uid) ?? []);
}
