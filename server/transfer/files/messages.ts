import { Flag } from "../../store/types.ts";
import { CUT_SHORT, damageOf, endsInLineEnd, isUnfinished, oddEnding } from "../formats/damage.ts";
import { getmailLabels, takeoutLabels } from "../formats/gmail.ts";
import { MessageHead, timeOf } from "../formats/head.ts";
import type { LookaheadStream } from "../formats/lookahead-stream.ts";
import type { MaildirName } from "../formats/maildir.ts";
import { type MboxMessage, readMbox } from "../formats/mbox.ts";
import { separatorTime } from "../formats/separator.ts";
import { ImportBody } from "../import/body.ts";
import { type FoundMessage, lost, remark, type SourceFolder, type SourceItem } from "../import/found.ts";
import { unreadable } from "./tree.ts";

/** A file that is open at its first line of text. */
export interface OpenTextFile {
  where: string;
  place: SourceFolder;
  text: LookaheadStream;
  modified: number | undefined;
  maxSize: number;
}

export const NO_HEADER = "It has no mail header";
const RUNS_INTO_NEXT =
  "It is cut short, and another message starts inside one of its lines. Put a blank line before that “From ”, and import again";

export async function* mboxMessages(
  { where, place, text, maxSize }: OpenTextFile,
  firstLine: number,
): AsyncGenerator<SourceItem> {
  let number = 0;
  try {
    for await (const message of readMbox(text, maxSize, firstLine)) {
      const found = await interpret(message, where, `${where}, message ${++number} (line ${message.line})`, place);
      if (found?.kind !== "message") await message.body.dispose();
      const mayBeCut = found?.kind === "message" && !found.damage && !message.stamp && message.endsAbruptly;
      const cut = mayBeCut && (await oddEnding(message.body));
      if (found) yield found;
      if (cut) yield remark(found.where, `It breaks off inside its ${cut}. Check that the file is whole`);
    }
  } catch (cause) {
    const { code, message } = cause as Error & { code?: string };
    throw code === "invalid"
      ? unreadable(`${message}. Nothing could be read from message ${number + 1} on`, cause)
      : cause;
  }
}

async function interpret(
  { body, stamp, separator, endsAbruptly, runsIntoNext }: MboxMessage,
  file: string,
  where: string,
  place: SourceFolder,
): Promise<SourceItem | null> {
  const message = { kind: "message", where, body, places: [place] } as const;
  if (stamp) {
    const { flags, keywords, receivedAt } = stamp;
    const damage = body.size < stamp.size ? CUT_SHORT : undefined;
    return body.excess ? lost(where, body.excess) : { ...message, flags, keywords, receivedAt, damage };
  }
  const head = new MessageHead(await body.head());
  // Dovecot, UW IMAP and Pine keep a folder's UIDs in a message that they never show.
  if (head.get("x-imap") && head.get("subject")?.endsWith("FOLDER INTERNAL DATA")) return null;
  if (head.isExpunged) return { kind: "deleted" };
  if (body.excess) return lost(where, body.excess);
  if (!head.hasFields) return lost(where, body.size === 0 ? "It is empty" : NO_HEADER);
  const isCut = endsAbruptly && (await isUnfinished(body, head));
  const damage = isCut ? CUT_SHORT : runsIntoNext ? RUNS_INTO_NEXT : await damageOf(body, head);
  const dated = { ...message, damage, receivedAt: separatorTime(separator) ?? head.receivedAt };
  // A message with Thunderbird's header has since been filed by its user, so its Gmail labels are out of date.
  const isFiled = head.get("x-mozilla-status") !== undefined;
  const labels = head.get("x-gmail-labels") ?? (head.get("x-gm-thrid") === undefined ? undefined : "");
  // Takeout repeats a message in the file of each of its labels.
  if (labels !== undefined && !isFiled)
    return { ...dated, ...(getmailLabels(head) ?? takeoutLabels(labels)), scope: file };
  const isTakeout = /^From \d+@xxx /.test(separator) && !isFiled && place.role === null;
  return { ...dated, ...head.state, places: [isTakeout ? { role: null, path: [] } : place] };
}

/** Reads a file that holds one message. `known` is what the file's name or a file beside it says about the message. */
export async function singleMessage(
  { where, place, text, modified, maxSize }: OpenTextFile,
  head: MessageHead,
  known: Partial<FoundMessage> = {},
  /** Set for a file of Postern's own export, which is imported without checks for damage. */
  own: MaildirName["own"] = null,
): Promise<SourceItem> {
  const body = await new ImportBody(maxSize, own === "exact" ? "exact" : "crlf").writeAll(text.rest());
  if (body.excess) {
    await body.dispose();
    return lost(where, body.excess);
  }
  const receivedAt =
    known.receivedAt ?? head.receivedAt ?? (modified ? timeOf(new Date(modified).toUTCString()) : undefined);
  const message = { kind: "message", where, places: [place], body, ...head.state, ...known, receivedAt } as const;
  if (own) return message;

  const isCut = head.hasEnd && !(await endsInLineEnd(body)) && (await isUnfinished(body, head));
  const damage = known.damage ?? (await damageOf(body, head)) ?? (isCut ? CUT_SHORT : undefined);
  // Labels apply only at the top level. A message in a subfolder was filed there by its user.
  const labelled = place.role === null && place.path.length === 0 && !known.places ? getmailLabels(head) : null;
  if (!labelled) return { ...message, damage };
  const flags = message.flags | (labelled.flags & ~Flag.seen);
  return { ...message, damage, places: labelled.places, flags, keywords: [...message.keywords, ...labelled.keywords] };
}
