import { setImmediate as nextTurn } from "node:timers/promises";
import { isPosternError } from "../errors.ts";
import { SLICE } from "../slices.ts";
import type { AccountStore, MailboxIndex } from "../store/api.ts";
import type { Candidates, Entry, MailboxId, Uid } from "../store/types.ts";

export function hasFlag(entry: Entry, flag: number): boolean {
  return (entry.flags & flag) !== 0;
}

/** `keyword` is in lower case. */
export function hasKeyword(entry: Entry, keyword: string): boolean {
  return entry.keywords.some((other) => other.toLowerCase() === keyword);
}

export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
  groups = new Map<Key, Item[]>(),
): Map<Key, Item[]> {
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function distinct<Item>(items: Iterable<Item>): Item[] {
  return [...new Set(items)];
}

/** The index with every commit so far, another node's too; or null if the mailbox has just been deleted or withdrawn. */
export async function currentIndex(store: AccountStore, id: MailboxId): Promise<MailboxIndex | null> {
  try {
    const index = await store.index(id);
    await index.refresh();
    return index.gone ? null : index;
  } catch (error) {
    if (isPosternError(error, "not-found") || isPosternError(error, "no-right")) return null;
    throw error;
  }
}

/** Others get a turn between slices, so an entry that changes meanwhile may be as it was before or after. */
export async function* entrySlices(store: AccountStore, mailboxes: readonly MailboxId[]): AsyncGenerator<Entry[]> {
  for (const id of mailboxes) {
    const index = await currentIndex(store, id);
    for (let start = 0; index && start < index.count; ) {
      const slice: Entry[] = [];
      for (let at = start; at < Math.min(start + SLICE, index.count); at++) slice.push(index.entryAt(at));
      const next = (slice.at(-1) as Entry).uid + 1;
      yield slice;
      if (slice.length === SLICE) await nextTurn();
      start = index.positionFrom(next);
    }
  }
}

export async function allEntries(store: AccountStore, mailboxes: readonly MailboxId[]): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const slice of entrySlices(store, mailboxes)) entries.push(...slice);
  return entries;
}

/** For a search that keeps few of the entries: only those are ever held. They are as they are when it reads them. */
export async function candidatesIn(store: AccountStore, mailboxes: readonly MailboxId[]): Promise<Candidates> {
  const indexes: MailboxIndex[] = [];
  for (const id of mailboxes) {
    const index = await currentIndex(store, id);
    if (index) indexes.push(index);
  }
  return {
    length: indexes.reduce((sum, { count }) => sum + count, 0),
    filter(test) {
      const kept: Entry[] = [];
      for (const index of indexes.filter(({ gone }) => !gone)) {
        for (let at = 0; at < index.count; at++) {
          const entry = index.entryAt(at);
          if (test(entry)) kept.push(entry);
        }
      }
      return kept;
    },
  };
}

/** Those of the UIDs that the mailbox still has. */
export async function findEntries(store: AccountStore, mailbox: MailboxId, uids: Iterable<Uid>): Promise<Entry[]> {
  const index = await currentIndex(store, mailbox);
  return [...uids].flatMap((uid) => index?.find(uid) ?? []);
}
