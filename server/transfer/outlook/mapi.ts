import { decodeCharset } from "../../mime/encoding/charset.ts";
import { charsetOfCodePage } from "../../mime/unwrap/outlook/code-pages.ts";
import { ansiCodePage } from "./ansi.ts";

// Outlook keeps no MIME. A message, in a .pst file as in a .msg file, is a set of numbered MAPI properties.

/** Looks up a property by its id. A single-valued property has one item in `values`. Throws if it is damaged. */
export type RawProperties = (id: number) => { type: number; values: Buffer[] } | undefined;

export interface MapiMessage {
  properties: RawProperties;
  recipients(): RawProperties[];
  /** Returns a function that opens each attachment, so that a damaged one does not lose the others. */
  attachments(): (() => MapiAttachment)[];
}

export interface MapiAttachment {
  properties: RawProperties;
  /** What it holds, if that is another message. */
  message(): MapiMessage;
  /** What it holds, if that is an OLE object: a compound file. */
  storage(): Buffer;
}

/** The message is larger than the server takes. */
export class TooLarge extends Error {}

export const Type = { object: 0x0d, string8: 0x1e, unicode: 0x1f, binary: 0x102, multiple: 0x1000 } as const;

/** The ids of [MS-OXPROPS], where each name starts with PidTag. */
export const Tag = {
  importance: 0x0017,
  messageClass: 0x001a,
  subject: 0x0037,
  clientSubmitTime: 0x0039,
  sentRepresentingName: 0x0042,
  replyRecipientEntries: 0x004f,
  sentRepresentingEmailAddress: 0x0065,
  transportMessageHeaders: 0x007d,
  recipientType: 0x0c15,
  senderName: 0x0c1a,
  supplementaryInfo: 0x0c1b,
  senderEmailAddress: 0x0c1f,
  displayBcc: 0x0e02,
  displayCc: 0x0e03,
  displayTo: 0x0e04,
  messageDeliveryTime: 0x0e06,
  messageFlags: 0x0e07,
  messageStatus: 0x0e17,
  attachSize: 0x0e20,
  recordKey: 0x0ff9,
  body: 0x1000,
  reportText: 0x1001,
  rtfCompressed: 0x1009,
  html: 0x1013,
  internetMessageId: 0x1035,
  internetReferences: 0x1039,
  inReplyToId: 0x1042,
  iconIndex: 0x1080,
  lastVerbExecuted: 0x1081,
  flagStatus: 0x1090,
  attributeHidden: 0x10f4,
  displayName: 0x3001,
  emailAddress: 0x3003,
  creationTime: 0x3007,
  searchKey: 0x300b,
  ipmSubtreeEntryId: 0x35e0,
  ipmOutboxEntryId: 0x35e2,
  ipmWastebasketEntryId: 0x35e3,
  ipmSentMailEntryId: 0x35e4,
  contentCount: 0x3602,
  containerClass: 0x3613,
  ipmDraftsEntryId: 0x36d7,
  additionalRenEntryIds: 0x36d8,
  attachData: 0x3701,
  attachFilename: 0x3704,
  attachMethod: 0x3705,
  attachLongFilename: 0x3707,
  attachPathname: 0x3708,
  attachLongPathname: 0x370d,
  attachMimeTag: 0x370e,
  attachContentId: 0x3712,
  attachContentLocation: 0x3713,
  smtpAddress: 0x39fe,
  internetCodepage: 0x3fde,
  messageLocaleId: 0x3ff1,
  messageCodepage: 0x3ffd,
  senderSmtpAddress: 0x5d01,
  sentRepresentingSmtpAddress: 0x5d02,
  rowId: 0x67f2,
} as const;

/** Milliseconds from 1601, where Windows starts to count, to 1970. */
const WINDOWS_EPOCH = 11_644_473_600_000;
/** Outlook writes the year 4501 for "no date". */
const LAST_TIME = Date.UTC(4500, 0);

/** Reads properties as typed values. A missing property, or an undefined id, gives undefined or the empty string. */
export class Properties {
  /** The code page of the 8-bit string properties. */
  readonly codePage: number | undefined;
  readonly #raw: RawProperties;

  /** `inherited` is the code page of the message or the file that it belongs to. */
  constructor(raw: RawProperties, inherited?: number) {
    this.#raw = raw;
    const [stated, internet, locale] = [Tag.messageCodepage, Tag.internetCodepage, Tag.messageLocaleId].map((id) =>
      this.number(id),
    );
    this.codePage = ansiCodePage({ stated, internet, locale, inherited });
  }

  get(id: number | undefined): ReturnType<RawProperties> {
    return id === undefined ? undefined : this.#raw(id);
  }

  bytes(id: number | undefined): Buffer | undefined {
    return this.get(id)?.values[0];
  }

  number(id: number | undefined): number | undefined {
    const bytes = this.bytes(id);
    return bytes?.length ? bytes.readUIntLE(0, Math.min(4, bytes.length)) : undefined;
  }

  isSet(id: number | undefined): boolean {
    return Boolean(this.bytes(id)?.[0]);
  }

  /** Milliseconds. */
  time(id: number | undefined): number | undefined {
    const bytes = this.bytes(id);
    const time = bytes?.length === 8 ? Number(bytes.readBigUInt64LE() / 10_000n) - WINDOWS_EPOCH : 0;
    return time > 0 && time < LAST_TIME ? time : undefined;
  }

  text(id: number | undefined): string {
    return this.texts(id)[0] ?? "";
  }

  texts(id: number | undefined): string[] {
    const { type = 0, values = [] } = this.get(id) ?? {};
    const single = type & ~Type.multiple;
    if (single !== Type.unicode && single !== Type.string8) return [];
    const charset = charsetOfCodePage(this.codePage ?? 1252);
    return values.map((bytes) =>
      (single === Type.unicode ? bytes.toString("utf16le") : decodeCharset(bytes, charset)).replaceAll("\0", ""),
    );
  }
}
