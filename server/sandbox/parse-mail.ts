import { buffer } from "node:stream/consumers";
import { decodeAddresses } from "../mime/addresses/parse.ts";
import { decodeTransfer } from "../mime/encoding/transfer-encoding.ts";
import { parseDate } from "../mime/header/date.ts";
import { decodeHeader, fieldValue, leadingFields } from "../mime/header/fields.ts";
import { parseMessageIds } from "../mime/header/message-ids.ts";
import { layOut, type PlacedPart } from "../mime/structure/layout.ts";
import { decodeText } from "../mime/text/decode.ts";
import { unflowPart } from "../mime/text/flowed.ts";
import type { ParsedMessage } from "../mime/types.ts";
import { parseHtml } from "../render/html/parse.ts";
import { attribute, elementsOf, textOf } from "../render/html/tree.ts";
import { linkSpans } from "../render/text/links.ts";
import type { AccountStore } from "../store/api.ts";
import type { EmailId } from "../store/types.ts";
import type { MailMatch } from "./find-mail.ts";
import { unlessGone } from "./sandbox.ts";
import type { Link, Mail } from "./types.ts";

export interface StoredMail {
  message: ParsedMessage;
  raw: Buffer;
}

/** Reads an email's structure and bytes. Returns undefined if the email was deleted after it was listed. */
export async function readStoredMail(mail: AccountStore, id: EmailId): Promise<StoredMail | undefined> {
  const email = (await mail.emails([id])).get(id);
  const raw = email && (await buffer(mail.content(email).read()).catch(unlessGone));
  return raw && { message: email.message, raw };
}

/** Decodes a stored message into the `Mail` object that tests assert on. */
export function parseMail({ address, mailbox, entry }: MailMatch, { message, raw }: StoredMail): Mail {
  const { envelope, root } = message;
  const layout = layOut(root, "html");
  const plainParts = layOut(root, "text").body.filter(({ part }) => part.subtype !== "html");
  const htmlParts = layout.body.filter(({ part }) => part.subtype === "html");
  const [text, html] = [joined(plainParts, raw), joined(htmlParts, raw)];
  const headers = headersOf(raw.subarray(root.start, root.bodyStart), root.headerCharset);
  const sent = parseDate(envelope.date ?? "");
  return {
    id: entry.emailId,
    account: address,
    mailbox,
    uid: entry.uid,
    receivedAt: new Date(entry.receivedAt).toISOString(),
    messageId: parseMessageIds(envelope.messageId ?? "")[0] ?? null,
    date: sent && new Date(sent.time).toISOString(),
    from: decodeAddresses(envelope.from)[0] ?? null,
    to: decodeAddresses(envelope.to),
    cc: decodeAddresses(envelope.cc),
    bcc: decodeAddresses(envelope.bcc),
    replyTo: decodeAddresses(envelope.replyTo),
    subject: headers.subject?.[0] ?? "",
    headers,
    text,
    html,
    links: linksIn(html, text),
    attachments: layout.attachments.map(({ name, part, contentId = null }) => {
      const content = decodeTransfer(part.encoding, raw.subarray(part.bodyStart, part.end));
      const contentType = `${part.type}/${part.subtype}`;
      return { name, contentType, contentId, size: content.length, base64: content.toString("base64") };
    }),
  };
}

function joined(parts: readonly PlacedPart[], raw: Buffer): string | null {
  if (parts.length === 0) return null;
  const texts = parts.map(({ part }) => unflowPart(part, decodeText(part, raw.subarray(part.bodyStart, part.end))));
  return texts.join("\n").replace(/\r\n?/g, "\n");
}

function headersOf(header: Buffer, charset: string | undefined): Record<string, string[]> {
  const headers = new Map<string, string[]>();
  for (const field of leadingFields(header).filter(({ name }) => name !== "")) {
    const values = headers.get(field.name) ?? [];
    values.push(decodeHeader(fieldValue(header, field), charset));
    headers.set(field.name, values);
  }
  return Object.fromEntries(headers);
}

/** Returns the links in the HTML, followed by those that only the plain text has. */
function linksIn(html: string | null, text: string | null): Link[] {
  const links: Link[] = [];
  for (const element of html === null ? [] : elementsOf(parseHtml(html).root)) {
    const url = ["a", "area"].includes(element.tagName) ? attribute(element, "href")?.trim() : undefined;
    if (url && !url.startsWith("#")) links.push({ url, text: textOf(element).replace(/\s+/g, " ").trim() });
  }
  const seen = new Set(links.map(({ url }) => (URL.canParse(url) ? new URL(url).href : url)));
  for (const { href, text: written } of linkSpans(text ?? "")) {
    // An address that is merely mentioned is not a link that a test would follow.
    if (href === undefined || seen.has(href) || (href.startsWith("mailto:") && !/^mailto:/i.test(written))) continue;
    seen.add(href);
    links.push({ url: href, text: written });
  }
  return links;
}
