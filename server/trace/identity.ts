import { parseAddresses } from "../mime/addresses/parse.ts";
import { decodeOctets } from "../mime/encoding/charset.ts";
import { startOf } from "../mime/header/message-header.ts";
import type { Content, Octets } from "../mime/types.ts";
import type { MessageIdentity, Reported } from "./api.ts";

/** A field's value is cut to this length, which is that of the longest line (RFC 5322 §2.1.1). */
const MAX_VALUE = 998;
const MAX_REPORTED = 20;

/** How much of a message the trace reads. This also covers the status part and returned header of a bounce. */
const SCAN = 64 * 1024;
// These run for every delivery, so they pick out two fields without parsing the whole header.
const FROM = /^From[ \t]*:(.*(?:\r\n[ \t].*)*)/im;
const MESSAGE_ID = /^Message-ID[ \t]*:(.*(?:\r\n[ \t].*)*)/im;

/** Reads the first `SCAN` octets of a message. */
export async function readStart(content: Buffer | Content): Promise<Buffer> {
  const held = Buffer.isBuffer(content) ? content : (content.peek?.() ?? (await startOf(content, SCAN)));
  return held.subarray(0, SCAN);
}

export function identify(start: Buffer): MessageIdentity {
  const header = start.toString("latin1", 0, headerLength(start));
  const [author] = parseAddresses(valueIn(header, FROM));
  return { from: author?.address || undefined, messageId: messageIdIn(header) };
}

function headerLength(start: Buffer): number {
  const blankLine = start.indexOf("\r\n\r\n");
  return blankLine === -1 ? start.length : blankLine;
}

function valueIn(text: Octets, field: RegExp): Octets {
  return (field.exec(text)?.[1] ?? "").slice(0, MAX_VALUE).replaceAll("\r\n", "");
}

/** Reads the Message-ID more leniently than threading does, since many devices omit the "@" or the brackets. */
function messageIdIn(header: Octets): string | undefined {
  const text = decodeOctets(valueIn(header, MESSAGE_ID));
  return (/<([^<>]*)>/.exec(text)?.[1] ?? text).replace(/\s/g, "") || undefined;
}

/** Reads the start of a bounce: the original's Message-ID from the returned header, and each recipient's status. */
export function readBounce(start: Buffer): { messageId: string | undefined; reported: Reported[] } {
  const body = start.toString("latin1", headerLength(start));
  const reported = body.split(/\r\n\r\n/).flatMap((block) => {
    const address = /^Final-Recipient:[ \t]*[\w-]+;[ \t]*<?([^\s<>]{1,254})/im.exec(block)?.[1];
    const action = /^Action:[ \t]*(failed|delayed|delivered|relayed|expanded)/im.exec(block)?.[1];
    const status = /^Status:[ \t]*([245]\.\d{1,3}\.\d{1,3})/im.exec(block)?.[1];
    return address && action && status
      ? [{ address: decodeOctets(address), action: action.toLowerCase(), status }]
      : [];
  });
  return { messageId: messageIdIn(body), reported: reported.slice(0, MAX_REPORTED) };
}
