import { burn, type Entry } from "@kenjiuno/msgreader/lib/Burner.js";
import { type CFileSet, type CFolder, type Property, Reader, TypeEnum } from "@kenjiuno/msgreader/lib/Reader.js";

// OLE compound files ([MS-CFB]): a file system within a file. A .msg file is one, and so is an object in an RTF body.

/** The streams in which an object keeps a whole file, and how to know the file. */
const CONTENTS: [start: string, extension: string][] = [
  ["BM", "bmp"],
  ["%PDF", "pdf"],
];
/** The streams that show which program an object belongs to. */
const PROGRAMS: Record<string, string> = { WordDocument: "doc", Workbook: "xls", "PowerPoint Document": "ppt" };

const END_OF_CHAIN = -2;
const [SHORT_SECTOR_SIZE, SHORT_STREAM_SIZE] = [64, 4096];

/** What `openStorage` uses of the library's reader, which declares it private. */
interface ReaderInternals {
  bigBlockSize: number;
  sbatStart: number;
  sbatCount: number;
  sbatDataReader(): number[];
  getNextBlock(sector: number): number;
  getNextBlockSmall(sector: number): number;
  readProperty(entry: Property): Uint8Array;
}

/**
 * Opens a compound file. A stream is a chain of sectors. The library never ends on a chain that loops, and pads a chain
 * that ends early with unrelated bytes, so each chain is checked first.
 */
export function openStorage(bytes: Buffer): CFolder {
  // The library reads to the end of the ArrayBuffer, so it gets one that holds nothing else.
  const reader = new Reader(new Uint8Array(bytes).buffer);
  const internals = reader as unknown as ReaderInternals;
  const [next, readStream] = [internals.getNextBlock.bind(reader), internals.readProperty.bind(reader)];
  const chain = (first: number, length: number, step: (sector: number) => number): number[] => {
    const sectors = new Set<number>();
    for (let sector = first; sectors.size < length; sector = step(sector)) {
      if (sector < 0 || sectors.has(sector)) throw new Error("a part of it is missing");
      sectors.add(sector);
    }
    return [...sectors];
  };
  // The library also overlooks the table of short sectors if that starts in sector 0.
  internals.sbatDataReader = () =>
    internals.sbatStart === END_OF_CHAIN ? [] : chain(internals.sbatStart, internals.sbatCount, next);
  let stepsLeft = bytes.length / SHORT_SECTOR_SIZE;
  internals.getNextBlock = (sector) => {
    if (--stepsLeft < 0) throw new Error("its index has a loop");
    return next(sector);
  };
  reader.parse();
  internals.getNextBlock = next;
  internals.readProperty = (entry) => {
    const { startBlock, sizeBlock: size } = entry;
    if (size < SHORT_STREAM_SIZE) chain(startBlock, size / SHORT_SECTOR_SIZE, (at) => internals.getNextBlockSmall(at));
    else chain(startBlock, size / internals.bigBlockSize, next);
    return readStream(entry);
  };
  return reader.rootFolder();
}

export function streamBytes({ provider }: CFileSet): Buffer {
  const bytes = provider();
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A storage within a compound file, as a file of its own. */
export function storageAsFile(storage: CFolder): Buffer {
  const entries: Entry[] = [];
  const add = (folder: CFolder, name: string, type: TypeEnum): number => {
    const children: number[] = [];
    const index = entries.push({ name, type, length: 0, children }) - 1;
    for (const { name, length, provider } of folder.fileNameSets())
      children.push(entries.push({ name, type: TypeEnum.DOCUMENT, length, binaryProvider: provider }) - 1);
    for (const child of folder.subFolders()) children.push(add(child, child.name, TypeEnum.DIRECTORY));
    return index;
  };
  add(storage, "Root Entry", TypeEnum.ROOT);
  return Buffer.from(burn(entries));
}

/** The picture or the document in an object, or else the whole object. */
export function oleContent(object: Buffer): { bytes: Buffer; extension: string } {
  try {
    const streams = openStorage(object).fileNameSets();
    const contents = streams.find(({ name }) => name.toUpperCase() === "CONTENTS");
    const bytes = contents && streamBytes(contents);
    const known = CONTENTS.find(([start]) => bytes?.toString("latin1", 0, 4).startsWith(start));
    if (bytes && known) return { bytes, extension: known[1] };
    const program = streams.find(({ name }) => Object.hasOwn(PROGRAMS, name));
    return { bytes: object, extension: PROGRAMS[program?.name ?? ""] ?? "ole" };
  } catch {
    return { bytes: object, extension: "ole" };
  }
}
