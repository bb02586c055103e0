import { setImmediate as nextTurn } from "node:timers/promises";
import type { ParsedMessage } from "../../mime/types.ts";
import { type Description, type Entry, Flag, type Uid } from "../../store/types.ts";
import { revoked } from "../selection.ts";
import type { Session } from "../session.ts";
import type { NumberedEntry, SequenceNumber } from "../tracker.ts";
import type { Range } from "../wire/sequence-set.ts";
import { type LoadedMessage, loadBatches } from "./batches.ts";
import type { ContentItem, EntryItem, FetchItem } from "./item.ts";
import { NAMED_ITEMS } from "./items.ts";

const { UID, FLAGS, MODSEQ } = NAMED_ITEMS;
const ENTRIES_PER_WRITE = 200;
/**
 * We yield to the event loop after this many messages. The Postgres socket is read only then, and the next batch cannot
 * load until it is.
 */
const MESSAGES_PER_TURN = 32;

/** The items to send. `withChange` is used instead when the response also tells the client of a flag change. */
interface ItemLists<Item extends FetchItem = FetchItem> {
  items: readonly Item[];
  withChange: readonly Item[];
  hasFlags: boolean;
}

/** Sends a FETCH response for each message. Returns false if some message's content no longer exists. */
export async function sendMessages(
  session: Session,
  ranges: readonly Range<SequenceNumber>[],
  asked: readonly FetchItem[],
): Promise<boolean> {
  const { connection, selected } = session;
  const items = arrange(asked);
  const lists = { items, withChange: arrange([...changeItems(session), ...asked]), hasFlags: items.includes(FLAGS) };
  if (items.every(({ source }) => source === "entry")) {
    await sendEntries(session, ranges, lists as ItemLists<EntryItem>);
    return true;
  }
  const setsSeen =
    selected.writeRights.includes("s") && items.some((item) => item.source === "content" && item.setsSeen);
  let complete = true;
  let sent = 0;
  for await (const batch of loadBatches(session, ranges, items)) {
    const marked = setsSeen ? await markSeen(session, batch) : null;
    for (const loaded of batch) {
      complete &&= !loaded.lost;
      const rest = sendMessage(session, lists, loaded, marked);
      if (rest) await rest;
      if (connection.full) await connection.drained();
      else if (++sent % MESSAGES_PER_TURN === 0) await nextTurn();
    }
  }
  return complete;
}

/**
 * The fast path for items that need no database read, such as the flags of a whole mailbox, which clients ask for at
 * every sync.
 */
async function sendEntries(
  session: Session,
  ranges: readonly Range<SequenceNumber>[],
  lists: ItemLists<EntryItem>,
): Promise<void> {
  const { connection, selected, report } = session;
  for (const [first, last] of ranges) {
    for (let from = first; from <= last; from = (from + ENTRIES_PER_WRITE) as SequenceNumber) {
      if (selected.revoked) throw revoked();
      report.keywords();
      const messages = selected.tracker.slice(from, Math.min(from + ENTRIES_PER_WRITE - 1, last) as SequenceNumber);
      connection.write(textOfEntries(session, messages, lists));
      if (connection.full) await connection.drained();
    }
  }
}

function textOfEntries(
  session: Session,
  messages: readonly NumberedEntry[],
  { items, withChange, hasFlags }: ItemLists<EntryItem>,
): string {
  const { report } = session;
  let text = "";
  for (const { number, entry } of messages) {
    let before = `* ${number} FETCH (`;
    for (const item of hasFlags && !report.knows(entry) ? withChange : items) {
      text += before + item.text(entry, session);
      before = " ";
    }
    text += ")\r\n";
  }
  return text;
}

function sendMessage(
  session: Session,
  lists: ItemLists,
  loaded: LoadedMessage,
  marked: ReadonlySet<Uid> | null,
): Promise<void> | undefined {
  const { selected, report } = session;
  if (selected.revoked) throw revoked();
  if (loaded.lost) return undefined;
  const { number, entry: loadedEntry } = loaded.numbered;
  const markedEntry = marked?.has(loadedEntry.uid) ? selected.index.find(loadedEntry.uid) : undefined;
  const entry = markedEntry ?? loadedEntry;
  const reportsChange = markedEntry || (lists.hasFlags && !report.knows(entry));
  report.keywords();
  return send(session, reportsChange ? lists.withChange : lists.items, entry, loaded, `* ${number} FETCH (`);
}

/** Removes duplicate items and puts UID first, where Thunderbird looks for it. */
function arrange(items: readonly FetchItem[]): FetchItem[] {
  return [...new Set(items.includes(UID) ? [UID, ...items] : items)];
}

/** Returns the items that a response must include when it tells the client of a flag change (RFC 7162 §3.1). */
function changeItems({ enabled }: Session): FetchItem[] {
  if (enabled.has("CONDSTORE")) return [UID, FLAGS, MODSEQ];
  return enabled.has("IMAP4rev2") ? [UID, FLAGS] : [FLAGS];
}

/**
 * Sets `\Seen` on a batch just before it is sent, so that an interrupted download leaves the rest unread. Returns the
 * UIDs that were unread.
 */
async function markSeen({ selected }: Session, batch: readonly LoadedMessage[]): Promise<Set<Uid>> {
  const unseen = batch.flatMap(({ numbered: { entry } }) => {
    const current = selected.index.find(entry.uid);
    return current && !(current.flags & Flag.seen) ? entry.uid : [];
  });
  if (unseen.length > 0) await selected.account.autocommitFlags(selected.id, unseen, { mode: "add", flags: Flag.seen });
  return new Set(unseen);
}

function textOf(session: Session, item: Exclude<FetchItem, ContentItem>, entry: Entry, loaded: LoadedMessage): string {
  if (item.source === "entry") return item.text(entry, session);
  if (item.source === "description") return item.text(loaded.description as Description);
  return item.source === "lookup"
    ? (loaded.texts?.get(item) as string)
    : item.text(loaded.message as ParsedMessage, session);
}

/**
 * Writes `start` and then the items. `firstSlot` is the index in `loaded.octets` of the first content item. It returns
 * a promise only if it has to wait, which is rare.
 */
function send(
  session: Session,
  items: readonly FetchItem[],
  entry: Entry,
  loaded: LoadedMessage,
  start: string,
  firstSlot = 0,
): Promise<void> | undefined {
  const { connection } = session;
  let text = start;
  let slot = firstSlot;
  try {
    for (let position = 0; position < items.length; position++) {
      const item = items[position] as FetchItem;
      if (position > 0) text += " ";
      if (item.source !== "content") {
        text += textOf(session, item, entry, loaded);
        continue;
      }
      connection.write(text);
      text = "";
      const writing = item.write(session, entry, loaded.message, loaded.octets[slot++] ?? null);
      if (!writing && !connection.full) continue;
      const rest = items.slice(position + 1);
      return Promise.resolve(writing)
        .then(() => (connection.full ? connection.drained() : undefined))
        .then(() => send(session, rest, entry, loaded, rest.length > 0 ? " " : "", slot))
        .catch((error: unknown) => abortResponse(session, error));
    }
  } catch (error) {
    abortResponse(session, error);
  }
  connection.write(`${text})\r\n`);
  return undefined;
}

/**
 * Closes the connection after a failure in the middle of a response. Half a response cannot be taken back, and the
 * client would read whatever followed as part of the message.
 */
function abortResponse({ connection }: Session, error: unknown): never {
  connection.destroy();
  throw error;
}
