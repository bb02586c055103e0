import { readAll } from "../../mime/content.ts";
import { parseContentType } from "../../mime/header/content-fields.ts";
import { parameterOctets } from "../../mime/header/parameters.ts";
import { HEAD_SIZE, type ImportBody } from "../import/body.ts";
import { gapsIn, TAKEN_OUT, withoutParts } from "./apple-gaps.ts";
import { MessageHead } from "./head.ts";

export const FIND_A_COPY = "Look for a whole copy in a backup or on the old server";
export const CUT_SHORT = `It is cut short. ${FIND_A_COPY}`;

/** Describes any damage that the message's own bytes reveal, whatever kind of file it came from. */
export async function damageOf(body: ImportBody, head: MessageHead): Promise<string | undefined> {
  if (head.isPartial) return "Thunderbird downloaded only the start of it. Import it from its server";
  const start = await body.head();
  const text = start.toString("latin1");
  // Apple Mail leaves gaps in what it exports too. A part that the end of `start` cuts off only looks like one.
  const gaps = TAKEN_OUT.test(text)
    ? gapsIn(start).filter(({ part }) => body.size === start.length || part.end < start.length)
    : [];
  if (gaps.length > 0) return withoutParts(gaps);
  if (!body.hasZeros || /^content-transfer-encoding: *binary/im.test(text)) return;
  return `A part of it is overwritten with zero bytes. ${FIND_A_COPY}`;
}

export async function endsInLineEnd(body: ImportBody): Promise<boolean> {
  return (await readAll(body.read(Math.max(0, body.size - 1)))).includes("\n");
}

/** Tells whether the message ends inside a line or inside its header. That suggests a cut but does not prove one. */
export async function oddEnding(body: ImportBody): Promise<"last line" | "header" | null> {
  if (!(await endsInLineEnd(body))) return "last line";
  return body.size < HEAD_SIZE && !new MessageHead(await body.head()).hasEnd ? "header" : null;
}

/**
 * Whether the message's structure says that more should follow. Careless senders leave a multipart open too, so this
 * proves a cut only where the file also ends abruptly.
 */
export async function isUnfinished(body: ImportBody, head: MessageHead): Promise<boolean> {
  if (!head.hasEnd) return body.size < HEAD_SIZE && !(await endsInLineEnd(body));
  const end = (await readAll(body.read(Math.max(0, body.size - HEAD_SIZE)))).toString("latin1");
  const type = parseContentType(head.get("content-type") ?? "");
  const boundary = type?.type === "multipart" ? parameterOctets(type.parameters, "boundary") : undefined;
  if (boundary) return !end.includes(`--${boundary}--`) && (body.size > HEAD_SIZE || end.includes(`\n--${boundary}`));
  if (Number(head.get("content-length")) > body.size) return true;
  const lastLine = end.slice(end.lastIndexOf("\n") + 1).trim();
  return /^base64$/i.test(head.get("content-transfer-encoding") ?? "") && lastLine.length % 4 !== 0;
}
