import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import libmime from "libmime";
import { openPath } from "../../../server/transfer/files/disk.ts";
import { fileSource } from "../../../server/transfer/files/walk.ts";
import type { Letter, Mail } from "./mail.ts";

const LARGEST_MESSAGE = 25 * 2 ** 20;
/** The limit on how much mail is read, because all of it is held in memory. */
const MOST_OCTETS = 2 ** 30;

/**
 * Reads the user's own mail, in any format that `postern import` accepts. If a benchmark needs more messages than there
 * are, they are repeated with new Message-IDs.
 */
export async function readOwnMail(path: string): Promise<Mail> {
  const messages: string[] = [];
  const hash = createHash("sha256");
  let octets = 0;
  const reading = {
    maxMessageSize: LARGEST_MESSAGE,
    signal: new AbortController().signal,
    advance: (): void => {},
    recall: async (): Promise<Buffer[]> => [],
  };
  for await (const found of fileSource(await openPath(path))(reading)) {
    if (found.kind === "problem") console.error(`Left out ${found.where}: ${found.reason}`);
    if (found.kind !== "message" || !("read" in found.body)) continue;
    const raw = await buffer(found.body.read());
    await found.body.dispose();
    hash.update(raw);
    messages.push(sendable(raw.toString("latin1")));
    octets += raw.length;
    if (octets > MOST_OCTETS) break;
  }
  if (messages.length === 0) throw new Error(`${path} holds no mail that can be read.`);
  return {
    id: hash.digest("hex").slice(0, 8),
    description: `${messages.length} messages of your own, repeated as needed`,
    exact: false,
    letter: (number) => variant(messages[number % messages.length] as string, Math.floor(number / messages.length)),
  };
}

/** Removes NUL and bare CR, and ends the last line with CRLF, because servers differ in how they treat these. */
function sendable(message: string): string {
  const clean = message.replaceAll("\0", "").replace(/\r(?!\n)/g, "");
  return clean.endsWith("\r\n") ? clean : `${clean}\r\n`;
}

function variant(message: string, copy: number): Letter {
  const end = message.includes("\r\n\r\n") ? message.indexOf("\r\n\r\n") : message.length;
  const [header, body] = [message.slice(0, end), message.slice(end)];
  const fields = header.split(/\r\n(?![ \t])/);
  const value = (name: string): string =>
    fields.find((field) => field.toLowerCase().startsWith(`${name}:`))?.slice(name.length + 1) ?? "";
  const renamed = fields.map((field) =>
    /^(message-id|in-reply-to|references):/i.test(field) ? field.replaceAll("@", `.${copy}@`) : field,
  );
  // Record the text only if it needs no decoding, so that the expected results depend on no server's parser.
  const isPlain =
    /^\s*(text\/plain|$)/i.test(value("content-type")) &&
    /^\s*([78]bit)?\s*$/i.test(value("content-transfer-encoding"));
  const subject = libmime.decodeWords(value("subject").replaceAll("\r\n", ""));
  return {
    raw: Buffer.from(`X-Copy: ${copy}\r\n${renamed.join("\r\n")}${body}`, "latin1"),
    subject: subject.replace(/^(\s*re:)*\s*/i, ""),
    text: isPlain && /^[\t\r\n -~]*$/.test(body) ? body : "",
  };
}
