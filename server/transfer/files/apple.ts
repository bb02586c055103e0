import { readAll } from "../../mime/content.ts";
import { parseMessage } from "../../mime/parse.ts";
import type { Part } from "../../mime/types.ts";
import { EMLX_START, readEmlxProperties } from "../formats/emlx.ts";
import { Head } from "../formats/head.ts";
import { Window } from "../formats/window.ts";
import { HEAD_SIZE } from "../import/body.ts";
import { type Found, remark } from "../import/found.ts";
import { type Opened, singleMessage } from "./messages.ts";
import type { Folder, TreeFile } from "./tree.ts";

/** A part whose body Apple Mail took out, with its IMAP part number. */
interface Gap {
  part: Part;
  number: string;
}

/** Without its attachments a message is small. */
const MAX_PARTIAL_SIZE = 16 * 1024 * 1024;
const OCTETS_PER_LINE = 57;

/** `attachments` is the folder for this message, which has a folder for each part that N.partial.emlx lacks. */
export async function* emlxMessage(opened: Opened, head: Head, attachments: Folder | undefined): AsyncGenerator<Found> {
  const { text, where } = opened;
  const [line = "", length] = EMLX_START.exec(text.text(0, 32)) ?? [];
  text.take(line.length);
  // The count is wrong once a tool has changed the line ends, and then the property list shows where the message ends.
  const list = text.ended ? text.bytes.lastIndexOf("<?xml") : -1;
  const isList = list !== -1 && /<\/plist>\s*$/.test(text.text(list, HEAD_SIZE));
  const end = isList && Math.abs(list - Number(length)) > 2 ? list : Number(length);

  const missing: string[] = [];
  const isPartial = /\.partial\.emlx$/i.test(where) && end <= MAX_PARTIAL_SIZE;
  const message = isPartial ? completed(await readAll(text.rest(end)), attachments, missing) : text.rest(end);
  const found = await singleMessage({ ...opened, text: new Window(message) }, head);
  await text.fill(HEAD_SIZE);
  const { receivedAt, ...state } = readEmlxProperties(text.text(0, HEAD_SIZE));
  yield found.kind === "message" ? { ...found, ...state, receivedAt: receivedAt ?? found.receivedAt } : found;
  if (missing.length > 0) {
    yield remark(
      where,
      `It came without the attachments that Apple Mail had not downloaded (part ${missing.join(", ")})`,
    );
  }
}

async function* completed(bytes: Buffer, attachments: Folder | undefined, missing: string[]): AsyncGenerator<Buffer> {
  let copied = 0;
  for (const { part, number } of gapsIn(bytes, parseMessage(bytes).root, "")) {
    const file = attachments?.folders.get(number)?.files.find(({ name }) => name !== ".DS_Store");
    if (!file) {
      missing.push(number);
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

function* gapsIn(bytes: Buffer, part: Part, number: string): Generator<Gap> {
  const children = part.children ?? part.message?.root.children;
  if (children) {
    for (const [at, child] of children.entries()) yield* gapsIn(bytes, child, `${number && `${number}.`}${at + 1}`);
    return;
  }
  const isTakenOut = new Head(bytes.subarray(part.start, part.bodyStart)).get("x-apple-content-length") !== undefined;
  if (isTakenOut && bytes.toString("latin1", part.bodyStart, part.end).trim() === "")
    yield { part, number: number || "1" };
}

async function* base64Lines(file: TreeFile): AsyncGenerator<Buffer> {
  const input = new Window(file.read());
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
