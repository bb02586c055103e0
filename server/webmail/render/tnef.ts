import iconv from "iconv-lite";

// winmail.dat, as [MS-OXTNEF] §2.1.3 describes it: a list of attributes, some of which hold a list of MAPI properties.

export interface TnefFile {
  name: string;
  mediaType: string;
  contentId: string;
  data: Buffer;
}

export interface Tnef {
  files: TnefFile[];
  /** Every file came out. When it is false, the container still holds something that the list does not. */
  complete: boolean;
}

const SIGNATURE = 0x223e9f78;

const Attribute = { codePage: 0x9007, fileStart: 0x9002, fileName: 0x8010, fileData: 0x800f, fileProperties: 0x9005 };
const Property = { data: 0x3701, longName: 0x3707, mediaType: 0x370e, contentId: 0x3712 };
const Type = { object: 0x0d, string: 0x1e, unicode: 0x1f, binary: 0x102 };
/** A file takes a few hundred. Without a limit, a stream of empty fields would take seconds. */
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

  /** A cursor on a value that was read from this one. */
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

  uint16(): number {
    return this.bytes(2).readUInt16LE();
  }

  uint32(): number {
    return this.bytes(4).readUInt32LE();
  }

  /** A length, that many octets, and padding to a multiple of four. */
  padded(): Buffer {
    const value = this.bytes(this.uint32());
    this.bytes(Math.min(this.remaining, (4 - (value.length % 4)) % 4));
    return value;
  }
}

interface PropertyValue {
  id: number;
  type: number;
  value: Buffer;
}

function skipPropertyName(input: Cursor): void {
  input.bytes(16);
  if (input.uint32() === 0) input.uint32();
  else input.padded();
}

function* readProperties(input: Cursor): Generator<PropertyValue> {
  for (let properties = input.uint32(); properties > 0; properties--) {
    const tag = input.uint16();
    const id = input.uint16();
    if (id >= FIRST_NAMED_PROPERTY) skipPropertyName(input);
    const type = tag & ~MULTI_VALUED;
    const size = FIXED_SIZES.get(type);
    const count = size === undefined || tag & MULTI_VALUED ? input.uint32() : 1;
    if (size !== undefined) input.bytes(size * count);
    else for (let index = 0; index < count; index++) yield { id, type, value: input.padded() };
  }
}

function decodeString(bytes: Buffer, charset: string): string {
  const start = bytes.subarray(0, MAX_STRING_OCTETS);
  return iconv.decode(start, iconv.encodingExists(charset) ? charset : "cp1252").split("\0", 1)[0] ?? "";
}

type PartialFile = Omit<TnefFile, "data"> & { data?: Buffer };

function applyProperties(file: PartialFile, input: Cursor, charset: string): void {
  for (const { id, type, value } of readProperties(input)) {
    if (id === Property.data && type === Type.binary) file.data = value;
    // An embedded Outlook item or OLE object is not a file, whatever stands in its data attribute.
    if (id === Property.data && type === Type.object) file.data = undefined;
    if (type !== Type.string && type !== Type.unicode) continue;
    const text = decodeString(value, type === Type.unicode ? "utf-16le" : charset);
    if (id === Property.longName) file.name = text || file.name;
    if (id === Property.mediaType) file.mediaType = text.toLowerCase();
    if (id === Property.contentId) file.contentId = text;
  }
}

function readAttributes(input: Cursor, files: PartialFile[], maxFiles: number): void {
  let charset = "cp1252";
  // Some writers leave a line end after the last attribute.
  while (input.remaining > 2) {
    input.bytes(1);
    const id = input.uint32() & 0xffff;
    const value = input.bytes(input.uint32());
    input.uint16();
    if (id === Attribute.codePage) charset = `cp${new Cursor(value).uint32()}`.replace("cp65001", "utf8");
    if (id === Attribute.fileStart) {
      if (files.length === maxFiles) throw new RangeError("The TNEF stream holds too many files");
      files.push({ name: "", mediaType: "application/octet-stream", contentId: "" });
    }
    const file = files.at(-1);
    if (!file) continue;
    if (id === Attribute.fileName) file.name ||= decodeString(value, charset);
    if (id === Attribute.fileData) file.data = value;
    if (id === Attribute.fileProperties) applyProperties(file, input.within(value), charset);
  }
}

/** The files in a TNEF stream, or as many as can be had from a damaged one. */
export function unpackTnef(bytes: Buffer, maxFiles = 500): Tnef {
  if (bytes.length < 6 || bytes.readUInt32LE() !== SIGNATURE) return { files: [], complete: false };
  const found: PartialFile[] = [];
  let intact = true;
  try {
    readAttributes(new Cursor(bytes.subarray(6)), found, maxFiles);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    intact = false;
  }
  const files = found.filter((file): file is TnefFile => file.data !== undefined);
  return { files, complete: intact && files.length === found.length };
}
