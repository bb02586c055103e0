import { isAscii } from "node:buffer";
import { createHash } from "node:crypto";
import libmime from "libmime";
import * as quotedPrintable from "nodemailer/lib/qp";

// Writes MIME that depends on nothing but its input, since an import knows a message by its bytes. Nodemailer's
// composer would add random boundaries, a Message-ID and today's date.

/** A part with its header, in pieces. Every line ends in CRLF. */
export type Entity = Buffer[];

const BASE64_LINE = 57;
const LONG_LINE = /^[^\r\n]{999}/m;

/** One header field, folded. `value` is already encoded. */
export function field(name: string, value: string): string {
  return `${libmime.foldLines(`${name}: ${value.replace(/\p{Cc}+/gu, " ").trim()}`, 76)}\r\n`;
}

export function encodedText(text: string): string {
  return /[^ -~]|=\?|\S{200}/.test(text) ? libmime.encodeWord(text.replace(/\p{Cc}/gu, " "), "B", 52) : text;
}

export function withParameters(value: string, params: Record<string, string>): string {
  return libmime.buildHeaderValue({ value, params });
}

export function textEntity(subtype: "plain" | "html", text: string): Entity {
  const lines = text.replace(/\r\n?|\n/g, "\r\n");
  const bytes = Buffer.from(lines);
  const type = field("Content-Type", `text/${subtype}; charset=utf-8`);
  if (isAscii(bytes) && !LONG_LINE.test(lines)) return [Buffer.from(`${type}\r\n`), bytes];
  const encoded = quotedPrintable.wrap(quotedPrintable.encode(bytes), 76);
  return [Buffer.from(`${type}Content-Transfer-Encoding: quoted-printable\r\n\r\n${encoded}`)];
}

export function fileEntity(header: string, bytes: Buffer): Entity {
  const pieces = [Buffer.from(`${header}Content-Transfer-Encoding: base64\r\n\r\n`)];
  for (let at = 0; at < bytes.length; at += 4096 * BASE64_LINE) {
    const text = bytes.toString("base64", at, at + 4096 * BASE64_LINE);
    pieces.push(Buffer.from(text.replace(/.{1,76}/g, "$&\r\n")));
  }
  return pieces;
}

/** An attached message, which may not be encoded (RFC 2046 §5.2.1). */
export function messageEntity(header: string, message: Entity): Entity {
  const encoding = message.every((piece) => isAscii(piece)) ? "" : "Content-Transfer-Encoding: 8bit\r\n";
  return [Buffer.from(`Content-Type: message/rfc822\r\n${header}${encoding}\r\n`), ...message];
}

/** A single part needs no multipart around it. The boundary is a hash of the parts, and so is in none of them. */
export function multipart(subtype: string, parts: readonly Entity[], params: Record<string, string> = {}): Entity {
  if (parts.length === 1 && parts[0]) return parts[0];
  const hash = createHash("sha256");
  for (const piece of parts.flat()) hash.update(piece);
  const boundary = `=_${hash.digest("hex").slice(0, 32)}`;
  return [
    Buffer.from(field("Content-Type", withParameters(`multipart/${subtype}`, { ...params, boundary }))),
    ...parts.flatMap((part) => [Buffer.from(`\r\n--${boundary}\r\n`), ...part]),
    Buffer.from(`\r\n--${boundary}--\r\n`),
  ];
}
