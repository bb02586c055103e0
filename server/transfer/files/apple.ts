import { readAll } from "../../mime/content.ts";
import { type Gap, gapsIn, TAKEN_OUT, withoutParts } from "../formats/apple-gaps.ts";
import { CUT_SHORT } from "../formats/damage.ts";
import { EMLX_START, readEmlxProperties } from "../formats/emlx.ts";
import type { MessageHead } from "../formats/head.ts";
import { LookaheadStream } from "../formats/lookahead-stream.ts";
import { HEAD_SIZE, type ImportBody } from "../import/body.ts";
import type { SourceItem } from "../import/found.ts";
import { type OpenTextFile, singleMessage } from "./messages.ts";
import type { Folder, TreeFile } from "./tree.ts";

/** Where Apple Mail keeps the attachments that it has detached from the messages in one Messages directory. */
export interface DetachedParts {
  /** The Attachments folder, which holds decoded files as NUMBER/PART/FILE. */
  attachments: Folder | undefined;
  /** The files beside the message. Before 2011, Apple Mail kept parts there as NUMBER.PART.emlxpart, still encoded. */
  beside: ReadonlyMap<string, TreeFile>;
}

const OCTETS_PER_LINE = 57;
/** The directories between a mailbox's package and its Messages, as in UUID/Data/3/1. */
const SHARD = /^(?:Data|\d|[0-9A-F]{8}(?:-[0-9A-F]{4}){3}-[0-9A-F]{12})$/i;

export function isShardName(name: string): boolean {
  return SHARD.test(name);
}

export function hasMessagesDirectory({ folders }: Folder): boolean {
  return folders.get("Messages")?.files.some(({ name }) => /\.emlx$/i.test(name)) ?? false;
}

/** Whether a directory is one of those that Apple Mail spreads a single mailbox over, even outside its package. */
export function isShard(child: Folder, parent: Folder): boolean {
  if (child.name === "Messages" || child.name === "Attachments") return hasMessagesDirectory(parent);
  const leadsToMessages = (below: Folder): boolean => isShard(below, child);
  return isShardName(child.name) && [...child.folders.values()].some(leadsToMessages);
}

export async function emlxMessage(
  opened: OpenTextFile,
  head: MessageHead,
  name: string,
  parts: DetachedParts,
): Promise<SourceItem> {
  const { text, maxSize } = opened;
  const [line = "", length] = EMLX_START.exec(text.text(0, 32)) ?? [];
  text.take(line.length);
  // The stated length is wrong once a tool has changed the line ends. The property list then marks the message's end.
  const list = text.ended ? text.bytes.lastIndexOf("<?xml") : -1;
  const isList = list !== -1 && /<\/plist>\s*$/.test(text.text(list, HEAD_SIZE));
  const end = isList && Math.abs(list - Number(length)) > 2 ? list : Number(length);

  const missing: Gap[] = [];
  const mayHaveGaps = /\.partial\b/i.test(name) || TAKEN_OUT.test(text.text(0, HEAD_SIZE));
  const message =
    mayHaveGaps && end <= maxSize
      ? completed(await readAll(text.rest(end)), /^\d*/.exec(name)?.[0] ?? "", parts, missing)
      : text.rest(end);
  const found = await singleMessage({ ...opened, text: new LookaheadStream(message) }, head);
  if (found.kind !== "message") return found;
  await text.fill(HEAD_SIZE);
  const { receivedAt, ...state } = readEmlxProperties(text.text(0, HEAD_SIZE));
  const isCut = text.bytes.length === 0 && missing.length === 0 && (found.body as ImportBody).size < end;
  const damage = isCut ? CUT_SHORT : missing.length > 0 ? withoutParts(missing) : found.damage;
  return { ...found, ...state, receivedAt: receivedAt ?? found.receivedAt, damage };
}

async function* completed(
  bytes: Buffer,
  message: string,
  { attachments, beside }: DetachedParts,
  missing: Gap[],
): AsyncGenerator<Buffer> {
  let copied = 0;
  for (const { part, number } of gapsIn(bytes)) {
    const encoded = beside.get(`${message}.${number}.emlxpart`);
    const folder = attachments?.folders.get(message)?.folders.get(number);
    const file = encoded ?? folder?.files.find(({ name }) => name !== ".DS_Store" && !name.startsWith("._"));
    if (!file?.size) {
      missing.push({ part, number });
      continue;
    }
    if (encoded) {
      yield bytes.subarray(copied, part.bodyStart);
      yield* encoded.read();
      copied = part.end;
      continue;
    }
    const header = bytes.toString("latin1", part.start, part.bodyStart).trimEnd();
    // The file is decoded, and base64 can carry whatever it holds.
    const kept = header.replace(/^(?:content-transfer-encoding|x-apple-content-length):.*(?:\r?\n|$)/gim, "").trimEnd();
    yield bytes.subarray(copied, part.start);
    yield Buffer.from(`${kept && `${kept}\n`}Content-Transfer-Encoding: base64\n\n`, "latin1");
    yield* base64Lines(file);
    copied = part.end;
  }
  yield bytes.subarray(copied);
}

async function* base64Lines(file: TreeFile): AsyncGenerator<Buffer> {
  const input = new LookaheadStream(file.read());
  try {
    for (await input.fill(HEAD_SIZE); input.bytes.length > 0; await input.fill(HEAD_SIZE)) {
      const piece = input.take(1000 * OCTETS_PER_LINE);
      yield Buffer.from(piece.toString("base64").replace(/.{1,76}/g, "$&\n"));
    }
    input.check();
  } finally {
    await input.close();
  }
}
