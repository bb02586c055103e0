import { decodeCharset } from "../../encoding/charset.ts";
import { charsetOfCodePage } from "./code-pages.ts";

// Parses TNEF, the format of winmail.dat ([MS-OXTNEF] §2.1.3): a list of attributes, some of which hold MAPI
// properties.

export interface TnefFile {
  name: string;
  mediaType: string;
  contentId: string;
  data: Buffer;
}

/** Text whose charset is not always stated. */
export interface TnefText {
  bytes: Buffer;
  charset?: string;
}

/** What a stream says about the message itself. */
export interface TnefMessage {
  /** Such as "IPM.Note" or "IPM.Contact". Empty if it is not given. */
  messageClass: string;
  subject: string;
  senderName: string;
  senderAddress: string;
  sentAt: Date | null;
  plain?: TnefText;
  html?: TnefText;
  compressedRtf?: Buffer;
}

export interface Tnef {
  message: TnefMessage;
  files: TnefFile[];
  /** Attached Outlook items, each a TNEF stream of its own. */
  items: Buffer[];
  /** Whether there are attachments that are neither files nor items, such as OLE objects. */
  hasObjects: boolean;
  /** The stream could be read to its end. */
  intact: boolean;
}

const SIGNATURE = 0x223e9f78;

const Attribute = {
  subject: 0x8004,
  messageClass: 0x8008,
  body: 0x800c,
  fileData: 0x800f,
  fileName: 0x8010,
  fileStart: 0x9002,
  messageProperties: 0x9003,
  fileProperties: 0x9005,
  codePage: 0x9007,
};
const Property = {
  messageClass: 0x001a,
  subject: 0x0037,
  sentAt: 0x0039,
  senderName: 0x0c1a,
  senderAddress: 0x0c1f,
  body: 0x1000,
  compressedRtf: 0x1009,
  html: 0x1013,
  data: 0x3701,
  longName: 0x3707,
  mediaType: 0x370e,
  contentId: 0x3712,
  htmlCodePage: 0x3fde,
  senderSmtpAddress: 0x5d01,
};
const Type = { integer: 0x03, object: 0x0d, string: 0x1e, unicode: 0x1f, time: 0x40, binary: 0x102 };
/** An object's value starts with the GUID of its interface. */
const GUID_SIZE = 16;
/** A time counts tenths of a microsecond from the start of 1601. */
const TIME_ORIGIN = Date.UTC(1601, 0, 1);
/**
 * The most fields that are read. One file takes a few hundred, and a stream of empty fields would otherwise take
 * seconds.
 */
const MAX_READS = 300_000;
const MAX_STRING_OCTETS = 4096;
const MULTI_VALUED = 0x1000;
const FIRST_NAMED_PROPERTY = 0x8000;

/** The octets that a value of each fixed-size type takes, padding included. */
const FIXED_SIZES = new Map([
  ...[0x01, 0x02, 0x03, 0x04, 0x0a, 0x0b].map((type): [number, number] => [type, 4]),
  ...[0x05, 0x06, 0x07, 0x14, 0x40].map((type): [number, number] => [type, 8]),
  [0x48, 16],
]);

/** Reading past the end throws a RangeError. */
class Cursor {
  #rest: Buffer;
  readonly #budget: { reads: number };

  constructor(bytes: Buffer, budget = { reads: MAX_READS }) {
    this.#rest = bytes;
    this.#budget = budget;
  }

  /** Returns a cursor over a nested value, which shares this cursor's read budget. */
  within(value: Buffer): Cursor {
    return new Cursor(value, this.#budget);
  }

  get remaining(): number {
    return this.#rest.length;
  }

  bytes(count: number): Buffer {
    if (count > this.#rest.length) throw new RangeError("The TNEF stream ends early");
    if (--this.#budget.reads < 0) throw new RangeError("The TNEF stream has too many fields");
    const taken = this.#rest.subarray(0, count);
    this.#rest = this.#rest.subarray(count);
    return taken;
  }

  /** Up to `count` octets, which stay unread. */
  peek(count: number): Buffer {
    return this.#rest.subarray(0, count);
  }

  uint16(): number {
    return this.bytes(2).readUInt16LE();
  }

  uint32(): number {
    return this.bytes(4).readUInt32LE();
  }

  /** Reads `length` octets, and skips the padding up to a multiple of four. */
  padded(length: number): Buffer {
    const value = this.bytes(length);
    this.bytes(Math.min(this.remaining, (4 - (value.length % 4)) % 4));
    return value;
  }
}

interface PropertyValue {
  id: number;
  type: number;
  value: Buffer;
  /** The stream ends inside the value. */
  isCut: boolean;
}

function skipPropertyName(input: Cursor): void {
  input.bytes(16);
  if (input.uint32() === 0) input.uint32();
  else input.padded(input.uint32());
}

function* readProperties(input: Cursor): Generator<PropertyValue> {
  for (let properties = input.uint32(); properties > 0; properties--) {
    const tag = input.uint16();
    const id = input.uint16();
    if (id >= FIRST_NAMED_PROPERTY) skipPropertyName(input);
    const type = tag & ~MULTI_VALUED;
    const size = FIXED_SIZES.get(type);
    const count = size === undefined || tag & MULTI_VALUED ? input.uint32() : 1;
    if (size !== undefined) {
      const value = input.bytes(size * count);
      if (count === 1) yield { id, type, value, isCut: false };
      continue;
    }
    for (let index = 0; index < count; index++) {
      const length = input.uint32();
      yield { id, type, value: input.peek(length), isCut: length > input.remaining };
      input.padded(length);
    }
  }
}

function decodeString(bytes: Buffer, charset: string): string {
  return decodeCharset(bytes.subarray(0, MAX_STRING_OCTETS), charset).split("\0", 1)[0] ?? "";
}

type Attachment = Omit<TnefFile, "data"> & { data?: Buffer; item?: Buffer };

class TnefReader {
  readonly message: TnefMessage = { messageClass: "", subject: "", senderName: "", senderAddress: "", sentAt: null };
  readonly attachments: Attachment[] = [];
  intact = true;
  #charset = "windows-1252";
  #htmlCharset: string | undefined;

  read(input: Cursor, maxFiles: number): void {
    let properties: Buffer | undefined;
    this.#whileIntact(() => {
      // Some writers leave a line end after the last attribute.
      while (input.remaining > 2) {
        input.bytes(1);
        const id = input.uint32() & 0xffff;
        const length = input.uint32();
        // Peek at the body before reading it, so that a truncated stream still gives the start of the text.
        if (id === Attribute.messageProperties) properties ??= input.peek(length);
        if (id === Attribute.body) this.message.plain = { bytes: input.peek(length), charset: this.#charset };
        const value = input.bytes(length);
        input.uint16();
        if (id === Attribute.fileStart && this.attachments.length === maxFiles) throw new RangeError("Too many files");
        this.#readAttribute(id, input.within(value));
      }
    });
    // The message's properties are read separately, so that damage to them or to the attachments does not lose the
    // other.
    this.#whileIntact(() => properties && this.#readMessageProperties(new Cursor(properties)));
    const { html } = this.message;
    if (html) html.charset ??= this.#htmlCharset ?? (html.bytes.includes("charset=") ? undefined : this.#charset);
  }

  #whileIntact(read: () => void): void {
    try {
      read();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.intact = false;
    }
  }

  #readAttribute(id: number, input: Cursor): void {
    const value = input.peek(input.remaining);
    if (id === Attribute.codePage) this.#charset = charsetOfCodePage(input.uint32());
    if (id === Attribute.subject) this.message.subject = decodeString(value, this.#charset);
    if (id === Attribute.messageClass) this.message.messageClass = decodeString(value, this.#charset);
    if (id === Attribute.fileStart) this.attachments.push({ name: "", mediaType: "", contentId: "" });
    const file = this.attachments.at(-1);
    if (!file) return;
    if (id === Attribute.fileName) file.name ||= decodeString(value, this.#charset);
    if (id === Attribute.fileData) file.data = value;
    if (id === Attribute.fileProperties) this.#readFileProperties(file, input);
  }

  #readFileProperties(file: Attachment, input: Cursor): void {
    for (const property of readProperties(input)) {
      const { id, type, value, isCut } = property;
      if (isCut) continue;
      if (id === Property.data && type === Type.binary) file.data = value;
      if (id === Property.data && type === Type.object) {
        // An embedded Outlook item or OLE object is not a file, whatever stands in its data attribute.
        file.data = undefined;
        if (isTnef(value.subarray(GUID_SIZE))) file.item = value.subarray(GUID_SIZE);
      }
      if (id === Property.longName) file.name = this.#string(property) || file.name;
      if (id === Property.mediaType) file.mediaType = this.#string(property).toLowerCase();
      if (id === Property.contentId) file.contentId = this.#string(property);
    }
  }

  #readMessageProperties(input: Cursor): void {
    const { message } = this;
    for (const property of readProperties(input)) {
      const { id, type, value } = property;
      const unicode = type === Type.unicode ? "utf-16le" : undefined;
      if (id === Property.body) message.plain = { bytes: value, charset: unicode ?? this.#charset };
      if (id === Property.html) message.html = { bytes: value, charset: unicode };
      if (id === Property.compressedRtf) message.compressedRtf = value;
      if (id === Property.messageClass) message.messageClass = this.#string(property);
      if (id === Property.subject) message.subject = this.#string(property);
      if (id === Property.senderName) message.senderName = this.#string(property);
      if (id === Property.senderAddress) message.senderAddress ||= this.#string(property);
      if (id === Property.senderSmtpAddress) message.senderAddress = this.#string(property);
      if (id === Property.htmlCodePage && type === Type.integer) {
        this.#htmlCharset = charsetOfCodePage(value.readUInt32LE());
      }
      if (id === Property.sentAt && type === Type.time) {
        message.sentAt = new Date(TIME_ORIGIN + Number(value.readBigUInt64LE() / 10_000n));
      }
    }
  }

  #string({ type, value }: PropertyValue): string {
    if (type !== Type.string && type !== Type.unicode) return "";
    return decodeString(value, type === Type.unicode ? "utf-16le" : this.#charset);
  }
}

function isTnef(bytes: Buffer): boolean {
  return bytes.length >= 6 && bytes.readUInt32LE() === SIGNATURE;
}

/** What a TNEF stream holds, or as much as can be had from a damaged one. Null if the bytes are not TNEF. */
export function readTnef(bytes: Buffer, maxFiles = 500): Tnef | null {
  if (!isTnef(bytes)) return null;
  const reader = new TnefReader();
  reader.read(new Cursor(bytes.subarray(6)), maxFiles);
  const { message, attachments, intact } = reader;
  const files = attachments.filter((file): file is TnefFile => file.data !== undefined);
  const items = attachments.flatMap(({ data, item }) => (data === undefined && item ? [item] : []));
  return { message, files, items, hasObjects: files.length + items.length < attachments.length, intact };
}
