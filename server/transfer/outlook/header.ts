import { splitHeader } from "../../mime/header/fields.ts";
import { isAsciiText } from "../../mime/text/unicode.ts";
import type { Address } from "../../mime/types.ts";
import { encodedText, field } from "./entities.ts";
import { type Properties, Tag } from "./mapi.ts";
import { type ExchangeAddressBook, type People, type Person, RecipientType } from "./people.ts";

/** Fields that describe the original MIME body, which Outlook did not keep. */
const BODY_FIELD = /^(?:content-(?!language$)|mime-version$|x-ms-tnef-correlator$|lines$)/;
const FIELD_NAME = /^[!-9;-~]+$/;
const IMPORTANCE = ["low", "", "high"];

/**
 * Returns a message's header, without the fields that describe its body. Received mail has its original header among
 * its properties, and that is kept. Fields that it lacks, and all fields of sent mail and drafts, are written from the
 * other properties.
 */
export function headerOf(properties: Properties, people: People, directory: ExchangeAddressBook): string {
  const written = writtenFields(properties, people, directory);
  const original = properties
    .text(Tag.transportMessageHeaders)
    .replace(/^Microsoft Mail Internet Headers.*|^From .*/, "")
    .trimStart()
    .replace(/\r\n?|\n/g, "\r\n");
  let header = "";
  const kept = new Set<string>();
  for (const { name, start, valueStart, end } of splitHeader(original)) {
    if (!FIELD_NAME.test(name) || BODY_FIELD.test(name)) continue;
    // Prefer the field written from properties in two cases: Outlook stores a header's 8-bit bytes in the wrong
    // charset, and Exchange leaves addresses out of the header of internal mail.
    const value = original.slice(valueStart, end);
    const isWorse = !isAsciiText(value) || (/^(?:from|to|cc)$/.test(name) && !/[@:]/.test(value));
    if (isWorse && written.has(name)) continue;
    header += `${original.slice(start, end).trimEnd()}\r\n`;
    kept.add(name);
  }
  if (kept.has("from")) kept.add("sender");
  for (const [name, line] of written) if (!kept.has(name)) header += line;
  return `${header}MIME-Version: 1.0\r\n`;
}

export function subjectOf(properties: Properties): string {
  const subject = properties.text(Tag.subject);
  // In a .pst file, U+0001 and the length of the prefix ("RE: ") can stand first.
  return subject.startsWith("\x01") ? subject.slice(2) : subject;
}

export function dateText(time: number): string {
  return new Date(time).toUTCString().replace("GMT", "+0000");
}

/** Writes header fields from the message's properties, keyed by their names in lower case. */
function writtenFields(properties: Properties, people: People, directory: ExchangeAddressBook): Map<string, string> {
  const list = (persons: readonly Person[]): string =>
    persons
      .flatMap((person) => directory.resolve(person) ?? [])
      .map(addressText)
      .join(", ");
  const recipients = (type: number, names: number): string => {
    if (people.recipients.length > 0) return list(people.recipients.filter((recipient) => recipient.type === type));
    return list(
      properties
        .text(names)
        .split(";")
        .map((name) => ({ name: name.trim(), address: "", smtp: "" })),
    );
  };
  const time = [Tag.clientSubmitTime, Tag.messageDeliveryTime, Tag.creationTime].map((id) => properties.time(id));
  const sent = time.find(Boolean);
  const [author, sender] = [people.author, people.sender].map((person) => directory.resolve(person));
  const isDelegate =
    sender?.address.toLowerCase() !== author?.address.toLowerCase() && people.sender.name !== people.author.name;
  const fields = {
    Date: sent ? dateText(sent) : "",
    From: author ? addressText(author) : "",
    Sender: sender && isDelegate ? addressText(sender) : "",
    "Reply-To": list(replyAddresses(properties)),
    To: recipients(RecipientType.to, Tag.displayTo),
    Cc: recipients(RecipientType.cc, Tag.displayCc),
    Bcc: recipients(RecipientType.bcc, Tag.displayBcc),
    Subject: encodedText(subjectOf(properties)),
    "Message-ID": properties.text(Tag.internetMessageId),
    "In-Reply-To": properties.text(Tag.inReplyToId),
    References: properties.text(Tag.internetReferences),
    Importance: IMPORTANCE[properties.number(Tag.importance) ?? 1] ?? "",
  };
  const filled = Object.entries(fields).filter(([, value]) => value.trim() !== "");
  return new Map(filled.map(([name, value]) => [name.toLowerCase(), field(name, value)]));
}

function addressText({ name, address }: Address): string {
  if (name === "") return address;
  const encoded = encodedText(name);
  const needsQuotes = encoded === name && /[^\w ']/.test(name);
  return `${needsQuotes ? `"${name.replace(/["\\]/g, "\\$&")}"` : encoded} <${address}>`;
}

/** Each entry has a name, "SMTP" and an address, as 8-bit or UTF-16 strings that end in NUL ([MS-OXCDATA] §2.2.5.1). */
function replyAddresses(properties: Properties): Person[] {
  const entries = properties.bytes(Tag.replyRecipientEntries) ?? Buffer.alloc(0);
  const found = `${entries.toString("latin1")}${entries.toString("utf16le")}`.matchAll(/\0SMTP\0([^\0]+)/g);
  return [...found].map(([, address = ""]) => ({ name: "", address, smtp: "" }));
}
