import { EMLX_START, readEmlxProperties } from "../formats/emlx.ts";
import { Head, timeOf } from "../formats/head.ts";
import { type MboxMessage, readMbox } from "../formats/mbox.ts";
import { separatorTime } from "../formats/separator.ts";
import { readLabels } from "../formats/takeout.ts";
import type { Window } from "../formats/window.ts";
import { Body, HEAD_SIZE } from "../import/body.ts";
import { type Found, type FoundMessage, lost, type Place, remark } from "../import/found.ts";
import { unreadable } from "./tree.ts";

/** A file that is open at its first line of text. */
export interface Opened {
  where: string;
  place: Place;
  text: Window;
  modified: number | undefined;
  maxSize: number;
}

export const NO_HEADER = "It has no mail header";

export async function* mboxMessages({ where, place, text, maxSize }: Opened, firstLine: number): AsyncGenerator<Found> {
  let number = 0;
  try {
    for await (const message of readMbox(text, maxSize, firstLine)) {
      const found = await interpret(message, where, `${where}, message ${++number} (line ${message.line})`, place);
      if (found.kind !== "message") await message.body.dispose();
      yield found;
    }
  } catch (cause) {
    const { code, message } = cause as Error & { code?: string };
    throw code === "invalid"
      ? unreadable(`${message}. Nothing could be read from message ${number + 1} on`, cause)
      : cause;
  }
}

async function interpret(
  { body, stamp, separator }: MboxMessage,
  file: string,
  where: string,
  place: Place,
): Promise<Found> {
  const message = { kind: "message", where, body, places: [place] } as const;
  if (stamp) {
    const { flags, keywords, receivedAt } = stamp;
    return body.excess ? lost(where, body.excess) : { ...message, flags, keywords, receivedAt };
  }
  const head = new Head(await body.head());
  if (head.isExpunged) return { kind: "deleted" };
  if (body.excess) return lost(where, body.excess);
  if (!head.hasFields) return lost(where, body.size === 0 ? "It is empty" : NO_HEADER);
  const dated = { ...message, receivedAt: separatorTime(separator) ?? head.receivedAt };
  // Mail that has been through Thunderbird since was filed by its user.
  const isFiled = head.get("x-mozilla-status") !== undefined;
  const labels = head.get("x-gmail-labels") ?? (head.get("x-gm-thrid") === undefined ? undefined : "");
  // Takeout repeats a message in the file of each of its labels.
  if (labels !== undefined && !isFiled) return { ...dated, ...readLabels(labels), scope: file };
  const isTakeout = /^From \d+@xxx /.test(separator) && !isFiled && place.role === null;
  return { ...dated, ...head.state, places: [isTakeout ? { role: null, path: [] } : place] };
}

/** A file that is one message. `known` is what its name says. */
export async function singleMessage(
  { where, place, text, modified, maxSize }: Opened,
  head: Head,
  known: Partial<FoundMessage> = {},
  lineEnds: "crlf" | "exact" = "crlf",
  length = Infinity,
): Promise<Found> {
  const body = await new Body(maxSize, lineEnds).writeAll(text.rest(length));
  if (body.excess) {
    await body.dispose();
    return lost(where, body.excess);
  }
  const receivedAt =
    known.receivedAt ?? head.receivedAt ?? (modified ? timeOf(new Date(modified).toUTCString()) : undefined);
  return { kind: "message", where, places: [place], body, ...head.state, ...known, receivedAt };
}

export async function* emlxMessage(opened: Opened, head: Head): AsyncGenerator<Found> {
  const { text, where } = opened;
  const [line = "", length] = EMLX_START.exec(text.text(0, 32)) ?? [];
  text.take(line.length);
  // The count is wrong once a tool has changed the line ends, and then the property list shows where the message ends.
  const list = text.ended ? text.bytes.lastIndexOf("<?xml") : -1;
  const isList = list !== -1 && /<\/plist>\s*$/.test(text.text(list, HEAD_SIZE));
  const end = isList && Math.abs(list - Number(length)) > 2 ? list : Number(length);
  const found = await singleMessage(opened, head, {}, "crlf", end);
  await text.fill(HEAD_SIZE);
  const { receivedAt, ...state } = readEmlxProperties(text.text(0, HEAD_SIZE));
  yield found.kind === "message" ? { ...found, ...state, receivedAt: receivedAt ?? found.receivedAt } : found;
  if (/\.partial\.emlx$/i.test(where)) {
    yield remark(
      where,
      "Apple Mail keeps this message's attachments elsewhere, so it came without them. Mailbox > Export Mailbox includes them",
    );
  }
}
