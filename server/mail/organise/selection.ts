import { gather, slices } from "../../async/slices.ts";
import { distinct, groupBy } from "../../base/collections.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import type { EmailId, Entry, ThreadId } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { keysForTwins, toMessages } from "../conversation/messages.ts";
import { entrySlices } from "../entries.ts";
import { wasThereAt } from "../list/as-of.ts";
import type { ListCache } from "../list/list-cache.ts";
import { type Hit, type ListOrder, newest, oldestFirst, rowKey } from "../list/order.ts";
import { type ResolvedList, resolveList } from "../list/resolve-list.ts";
import { MailboxSet } from "../mailboxes/mailbox-set.ts";
import { findEmails } from "../sharing/visits.ts";
import type { Selection } from "../types.ts";

/** A selected row or message. */
export interface SelectedRow {
  /** All entries of the row or message. */
  entries: Entry[];
  /** The entries that the user pointed at, such as those in the open mailbox. Null if the view spans mailboxes. */
  here: Entry[] | null;
}

export interface Selected {
  /** The context of the account that has the selected mail, which is not the user's for a shared mailbox. */
  context: MailContext;
  mailboxSet: MailboxSet;
  targets: SelectedRow[];
}

type Of<Kind extends Selection["kind"]> = Extract<Selection, { kind: Kind }>;

/** Beyond this many rows, going through the mailboxes' indexes is quicker than asking the database. */
const MAX_LOOKED_UP_ROWS = 2000;

export async function select(own: MailContext, listCache: ListCache, selection: Selection): Promise<Selected> {
  if (selection.kind === "messages") return selectMessages(own, selection.emailIds as EmailId[]);
  const source = await resolveList(own, selection.list);
  const { context, mailboxSet } = source;
  const { store } = context;
  if (selection.kind === "rows") return { context, mailboxSet, targets: await selectRows(store, source, selection) };
  if (source.problem) throw new PosternError("invalid", source.problem);
  const { order } = await listCache.read(source);
  return { context, mailboxSet, targets: await selectRangeOrAll(store, source, order, selection) };
}

async function selectMessages(own: MailContext, emailIds: readonly EmailId[]): Promise<Selected> {
  const { store, entries: named } = await findEmails(own.store, emailIds);
  const mailboxSet = new MailboxSet(await store.mailboxes());
  const threads = groupBy(await store.threadEntries(distinct(named.map(threadOf))), threadOf);
  const keys = await keysForTwins(store, mailboxSet, threads.values());
  const wanted = new Set(emailIds);
  const targets = [...threads.values()]
    .flatMap((thread) => toMessages(thread, mailboxSet, keys))
    .flatMap(({ entries }) => {
      const email = entries.find((entry) => wanted.has(entry.emailId))?.emailId;
      return email === undefined ? [] : [{ entries, here: mailboxSet.around(email, entries) }];
    });
  return { context: { ...own, store }, mailboxSet, targets };
}

/**
 * Resolves rows that were picked one by one. They may have left the list: a conversation stays open after archiving.
 */
async function selectRows(store: AccountStore, source: ResolvedList, selection: Of<"rows">): Promise<SelectedRow[]> {
  const { mailboxSet, home, threaded } = source;
  const wasThere = wasThereAt(selection.asOf);
  const named = groupBy(await store.emailEntries(selection.emailIds as EmailId[]), (entry) => rowKey(entry, threaded));
  const found = await entriesOfRows(
    store,
    threaded,
    new Set(named.keys()),
    mailboxSet.mailboxes.map(({ id }) => id),
  );
  return [...named].map(([key, own]) => {
    const email = own.reduce((highest, { emailId }) => Math.max(highest, emailId), 0) as EmailId;
    // A move, such as an undo, gives mail a new UID. So an email no newer than the selected one also counts as seen.
    const seen = (found.get(key) ?? []).filter((entry) => wasThere(entry) || entry.emailId <= email);
    const entries = mailboxSet.around(email, seen);
    if (!home) return { entries, here: null };
    const isAtHome = entries.some((entry) => entry.mailboxId === home.id);
    const mailboxId = isAtHome ? home.id : entries.find((entry) => entry.emailId === email)?.mailboxId;
    return { entries, here: entries.filter((entry) => entry.mailboxId === mailboxId) };
  });
}

async function selectRangeOrAll(
  store: AccountStore,
  { mailboxSet, home, threaded }: ResolvedList,
  order: ListOrder,
  selection: Of<"range" | "all">,
): Promise<SelectedRow[]> {
  const keysOf = async (emailIds: readonly number[] = []): Promise<number[]> =>
    (await store.emailEntries(emailIds as EmailId[])).map((entry) => rowKey(entry, threaded));
  const wasThere = wasThereAt(selection.asOf);
  // Use the list as the user saw it, so that a later reply neither adds a row nor moves one into or out of a range.
  const seenRow = (key: number): Hit | undefined => newest(order.hitsOf(key).filter(wasThere));

  let isWithin = (_row: Hit): boolean => true;
  if (selection.kind === "range") {
    const ends = [...(await keysOf([selection.from])).slice(0, 1), ...(await keysOf([selection.to])).slice(0, 1)];
    const [first, last] = ends.flatMap((key) => seenRow(key) ?? []).sort(oldestFirst);
    if (!first || !last) throw new PosternError("not-found", "The list has changed. Select the messages again.");
    isWithin = (row) => oldestFirst(first, row) <= 0 && oldestFirst(row, last) <= 0;
  }
  const keys = new Set<number>();
  for await (const rows of slices(order.rows())) {
    for (const key of rows.map((row) => rowKey(row, threaded))) {
      const row = seenRow(key);
      if (row && isWithin(row)) keys.add(key);
    }
  }
  if (selection.kind === "range") for (const key of await keysOf(selection.also)) keys.add(key);
  for (const key of await keysOf(selection.except)) keys.delete(key);

  const found = await entriesOfRows(store, threaded, keys, mailboxSet.reached());
  return gather([...found.values()], (all) => {
    const entries = kept(all, (entry) => wasThere(entry) && mailboxSet.shows(entry));
    return [{ entries, here: home && kept(entries, (entry) => entry.mailboxId === home.id) }];
  });
}

/** Like `filter`, but returns the same array if nothing is left out, to save a copy for each row of a large list. */
function kept(entries: Entry[], test: (entry: Entry) => boolean): Entry[] {
  return entries.every(test) ? entries : entries.filter(test);
}

/** Returns each row's entries. Those in `mailboxes` are always included, and others may be. */
async function entriesOfRows(
  store: AccountStore,
  threaded: boolean,
  keys: ReadonlySet<number>,
  mailboxes: ResolvedList["mailboxIds"],
): Promise<Map<number, Entry[]>> {
  const keyOf = (entry: Entry): number => rowKey(entry, threaded);
  if (keys.size <= MAX_LOOKED_UP_ROWS) {
    const ids = [...keys];
    return groupBy(
      await (threaded ? store.threadEntries(ids as ThreadId[]) : store.emailEntries(ids as EmailId[])),
      keyOf,
    );
  }
  const rows = new Map<number, Entry[]>();
  for await (const slice of entrySlices(store, mailboxes)) {
    groupBy(
      slice.filter((entry) => keys.has(keyOf(entry))),
      keyOf,
      rows,
    );
  }
  return rows;
}

function threadOf(entry: Entry): ThreadId {
  return entry.threadId;
}
