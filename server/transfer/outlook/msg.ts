import type { CFolder } from "@kenjiuno/msgreader/lib/Reader.js";
import type { ReadRange } from "../decoders/protocol.ts";
import { nonMailKind } from "./items.ts";
import { type MapiMessage, Properties, type RawProperties, Tag, Type } from "./mapi.ts";
import { readNamedIds } from "./named.ts";
import { openStorage, storageAsFile, streamBytes } from "./ole.ts";
import { type Emit, emitMessage, readingAllowance } from "./output.ts";
import { ExchangeAddressBook } from "./people.ts";

// A .msg file ([MS-OXMSG]) has a storage for the message, and one below it for each recipient and attachment. In each,
// one stream lists the properties, with the values of the short ones, and every other value is a stream of its own.
// Only the library's reader of compound files is used, so that .msg and .pst files share one conversion.

const PROPERTY_LIST = "__properties_version1.0";
const VALUE = /^__substg1\.0_([0-9A-F]{4})([0-9A-F]{4})(-[0-9A-F]{8})?$/i;
/** The size of the header that precedes the list of properties, for each kind of storage. */
const HEADER_SIZES = { top: 32, embedded: 24, other: 8 };
const ENTRY_SIZE = 16;
/** The properties that are reported if their stream is missing. Tools that make a file anonymous remove others. */
const CONTENT: number[] = [Tag.body, Tag.html, Tag.rtfCompressed, Tag.attachData];

/** The decoder's job for a .msg file. */
export async function readMsg(
  { size, maxSize }: { size: number; maxSize: number },
  read: ReadRange,
  emit: Emit,
): Promise<void> {
  if (size > readingAllowance(maxSize)) return emit({ kind: "too-large", subject: "" });
  const root = openStorage(read(0, size));
  if (!root.fileNames().includes(PROPERTY_LIST)) return emit({ kind: "not-outlook" });
  const message = messageIn(root, HEADER_SIZES.top);
  const what = nonMailKind(new Properties(message.properties).text(Tag.messageClass));
  if (what) return emit({ kind: "not-mail", what });
  const [names] = storagesIn(root, "__nameid_version1.0");
  const named = names ? readNamedIds(propertiesIn(names, 0)) : {};
  await emitMessage(() => message, { named, directory: new ExchangeAddressBook() }, emit);
}

function messageIn(storage: CFolder, headerSize: number): MapiMessage {
  return {
    properties: propertiesIn(storage, headerSize),
    recipients: () => storagesIn(storage, "__recip_").map((each) => propertiesIn(each, HEADER_SIZES.other)),
    attachments: () =>
      storagesIn(storage, "__attach_").map((each) => () => {
        const [inner] = storagesIn(each, "__substg1.0_3701000D");
        const own = propertiesIn(each, HEADER_SIZES.other);
        const object = (): CFolder => {
          if (!inner) throw new Error("a part of it is missing");
          return inner;
        };
        return {
          properties: (id) => (inner && id === Tag.attachData ? { type: Type.object, values: [] } : own(id)),
          message: () => messageIn(object(), HEADER_SIZES.embedded),
          storage: () => storageAsFile(object()),
        };
      }),
  };
}

function propertiesIn(storage: CFolder, headerSize: number): RawProperties {
  const found = new Map<number, { type: number; values: (() => Buffer)[] }>();
  const streams = storage.fileNameSets().sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const stream of streams) {
    const [, id, type = "", index] = VALUE.exec(stream.name) ?? [];
    if (id === undefined) continue;
    const property = found.get(Number.parseInt(id, 16)) ?? { type: Number.parseInt(type, 16), values: [] };
    found.set(Number.parseInt(id, 16), property);
    // For a list of strings, the stream without a number has only their lengths.
    if (index || !(property.type & Type.multiple)) property.values.push(() => streamBytes(stream));
  }
  const listing = streams.find(({ name }) => name === PROPERTY_LIST);
  const list = listing ? streamBytes(listing) : Buffer.alloc(0);
  for (let at = headerSize; at + ENTRY_SIZE <= list.length; at += ENTRY_SIZE) {
    const [type, id, value] = [list.readUInt16LE(at), list.readUInt16LE(at + 2), list.subarray(at + 8, at + 16)];
    if (found.has(id)) continue;
    const isStream = type === Type.binary || type === Type.unicode || type === Type.string8;
    // In place of a long value the list has its size, which for a string counts a NUL.
    if (!isStream) found.set(id, { type, values: [() => value] });
    else if (CONTENT.includes(id) && value.readUInt32LE() > 2) found.set(id, { type, values: [missingStream] });
  }
  return (id) => {
    const property = found.get(id);
    return property && { type: property.type, values: property.values.map((read) => read()) };
  };
}

function missingStream(): never {
  throw new Error("a part of it is missing");
}

function storagesIn(storage: CFolder, prefix: string): CFolder[] {
  const below = storage.subFolders().filter(({ name }) => name.toLowerCase().startsWith(prefix.toLowerCase()));
  return below.sort((a, b) => (a.name < b.name ? -1 : 1));
}
