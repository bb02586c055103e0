import type { Message } from "../../mime/types.ts";
import { type Description, type Entry, Flag, type Uid } from "../../store/types.ts";
import { revoked } from "../selection.ts";
import type { Session } from "../session.ts";
import type { SequenceNumber } from "../tracker.ts";
import type { Range } from "../wire/sequence-set.ts";
import { type Loaded, loadBatches } from "./batches.ts";
import type { ContentItem, FetchItem } from "./item.ts";
import { NAMED_ITEMS } from "./items.ts";

const { UID, FLAGS, MODSEQ } = NAMED_ITEMS;

/** Sends a FETCH response for each message. Returns false if some message's content no longer exists. */
export async function sendMessages(
  session: Session,
  ranges: readonly Range<SequenceNumber>[],
  asked: readonly FetchItem[],
): Promise<boolean> {
  const { connection, selected, report } = session;
  const items = arrange(asked);
  const itemsWithChange = arrange([...changeItems(session), ...asked]);
  const hasFlags = items.includes(FLAGS);
  const setsSeen =
    selected.writeRights.includes("s") && items.some((item) => item.source === "content" && item.setsSeen);
  let complete = true;
  for await (const batch of loadBatches(session, ranges, items)) {
    const marked = setsSeen ? await markSeen(session, batch) : null;
    for (const loaded of batch) {
      if (selected.revoked) throw revoked();
      complete &&= !loaded.lost;
      if (loaded.lost) continue;
      const { number, entry: loadedEntry } = loaded.numbered;
      const markedEntry = marked?.has(loadedEntry.uid) ? selected.index.find(loadedEntry.uid) : undefined;
      const entry = markedEntry ?? loadedEntry;
      const chosen = markedEntry || (hasFlags && !report.knows(entry)) ? itemsWithChange : items;
      report.keywords();
      const rest = send(session, chosen, entry, loaded, `* ${number} FETCH (`);
      if (rest) await rest;
      if (connection.full) await connection.drained();
    }
  }
  return complete;
}

/** Each item once, and UID first, where Thunderbird looks for it. */
function arrange(items: readonly FetchItem[]): FetchItem[] {
  return [...new Set(items.includes(UID) ? [UID, ...items] : items)];
}

/** What a response must hold when it is the client's first word of a flag change (RFC 7162 §3.1). */
function changeItems({ enabled }: Session): FetchItem[] {
  if (enabled.has("CONDSTORE")) return [UID, FLAGS, MODSEQ];
  return enabled.has("IMAP4rev2") ? [UID, FLAGS] : [FLAGS];
}

/** Done batch by batch, just before sending, so that a download that breaks off leaves the rest unread. */
async function markSeen({ selected }: Session, batch: readonly Loaded[]): Promise<Set<Uid>> {
  const unseen = batch.flatMap(({ numbered: { entry } }) => {
    const current = selected.index.find(entry.uid);
    return current && !(current.flags & Flag.seen) ? entry.uid : [];
  });
  if (unseen.length > 0) await selected.account.setFlags(selected.id, unseen, { mode: "add", flags: Flag.seen });
  return new Set(unseen);
}

function textOf(session: Session, item: Exclude<FetchItem, ContentItem>, entry: Entry, loaded: Loaded): string {
  if (item.source === "entry") return item.text(entry, session);
  if (item.source === "description") return item.text(loaded.description as Description);
  return item.source === "lookup" ? (loaded.texts?.get(item) as string) : item.text(loaded.message as Message, session);
}

/** Writes `start` and then the items, from content slot `firstSlot` on. Mostly that takes no waiting, and no promise. */
function send(
  session: Session,
  items: readonly FetchItem[],
  entry: Entry,
  loaded: Loaded,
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
        .catch((error: unknown) => breakOff(session, error));
    }
  } catch (error) {
    breakOff(session, error);
  }
  connection.write(`${text})\r\n`);
  return undefined;
}

/** Half a response cannot be taken back, and whatever followed would be read as part of the message. */
function breakOff({ connection }: Session, error: unknown): never {
  connection.destroy();
  throw error;
}
