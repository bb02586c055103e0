import type { Message } from "../../mime/types.ts";
import { type Entry, Flag, type Uid } from "../../store/types.ts";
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
  const hasContent = items.some(({ source }) => source === "content");
  const setsSeen =
    selected.writeRights.includes("s") && items.some((item) => item.source === "content" && item.setsSeen);
  let complete = true;
  for await (const batch of loadBatches(selected, ranges, items)) {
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
      if (hasContent) await sendWithContent(session, chosen, entry, loaded);
      else connection.write(`* ${number} FETCH (${textOfAll(session, chosen, entry, loaded)})\r\n`);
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

function textOfAll(session: Session, items: readonly FetchItem[], entry: Entry, loaded: Loaded): string {
  let text = "";
  for (const item of items) {
    if (item.source !== "content") text += (text ? " " : "") + textOf(session, item, entry, loaded);
  }
  return text;
}

function textOf(session: Session, item: Exclude<FetchItem, ContentItem>, entry: Entry, loaded: Loaded): string {
  if (item.source === "entry") return item.text(entry, session);
  return item.source === "lookup" ? (loaded.texts?.get(item) as string) : item.text(loaded.message as Message, session);
}

async function sendWithContent(
  session: Session,
  items: readonly FetchItem[],
  entry: Entry,
  loaded: Loaded,
): Promise<void> {
  const { connection } = session;
  const { numbered, message, octets } = loaded;
  let slot = 0;
  let before = `* ${numbered.number} FETCH (`;
  try {
    for (const item of items) {
      connection.write(before);
      before = " ";
      if (item.source === "content") await item.write(session, entry, message, octets[slot++] ?? null);
      else connection.write(textOf(session, item, entry, loaded));
      if (connection.full) await connection.drained();
    }
  } catch (error) {
    // Half a response cannot be taken back, and whatever followed would be read as part of the message.
    connection.destroy();
    throw error;
  }
  connection.write(")\r\n");
}
