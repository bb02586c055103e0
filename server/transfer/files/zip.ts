import { isUtf8 } from "node:buffer";
import { crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import yauzl from "yauzl";
import { readAll } from "../../mime/content.ts";
import { Folder, type TreeFile, unreadable } from "./tree.ts";
import { damaged, inflate, type UnpackBudget } from "./unpacking.ts";

type Packed = Pick<TreeFile, "read" | "size">;

const BLOCK_SIZE = 64 * 1024;
const SMALL = 256 * 1024;
const [STORED, DEFLATED] = [0, 8];
const [FILE_TYPE, SYMBOLIC_LINK] = [0o170000, 0o120000];

/** Serves the many small reads of a zip's directory from one block. */
class Reader extends yauzl.RandomAccessReader {
  readonly packed: Packed;
  #block: Buffer = Buffer.alloc(0);
  #start = 0;

  constructor(packed: Packed) {
    super();
    this.packed = packed;
  }

  async range(start: number, length: number): Promise<Buffer> {
    if (start < this.#start || start + length > this.#start + this.#block.length) {
      this.#block = await readAll(
        this.packed.read(start, Math.min(this.packed.size, start + Math.max(length, BLOCK_SIZE))),
      );
      this.#start = start;
    }
    return this.#block.subarray(start - this.#start, start - this.#start + length);
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, read?: number) => void,
  ): void {
    this.range(position, length).then((bytes) => done(null, bytes.copy(buffer, offset)), done);
  }
}

/** A file in a zip. It keeps only a few fields of yauzl's entry, which is too large to keep for every message. */
class Member implements TreeFile {
  readonly seekable = false;
  readonly name: string;
  readonly size: number;
  readonly modified: number;
  readonly #zip: { file: yauzl.ZipFile; reader: Reader };
  readonly #entry: Pick<yauzl.Entry, "relativeOffsetOfLocalHeader" | "compressedSize" | "compressionMethod" | "crc32">;

  constructor(zip: { file: yauzl.ZipFile; reader: Reader }, name: string, entry: yauzl.Entry) {
    const { relativeOffsetOfLocalHeader, compressedSize, compressionMethod } = entry;
    this.name = name;
    this.size = entry.uncompressedSize;
    this.modified = entry.getLastModDate().getTime();
    this.#zip = zip;
    this.#entry = { relativeOffsetOfLocalHeader, compressedSize, compressionMethod, crc32: entry.crc32 };
  }

  async *read(): AsyncIterable<Buffer> {
    try {
      let [size, sum] = [0, 0];
      for await (const piece of this.#unpack()) {
        [size, sum] = [size + piece.length, crc32(piece, sum)];
        if (size > this.size) throw new Error("a file is larger than it says");
        if (size === this.size && sum !== this.#entry.crc32) throw new Error("a checksum is wrong");
        yield piece;
      }
      if (size < this.size) throw new Error("a file is smaller than it says");
    } catch (cause) {
      throw damaged(cause);
    }
  }

  async *#unpack(): AsyncIterable<Buffer> {
    const { file, reader } = this.#zip;
    const { compressedSize, compressionMethod } = this.#entry;
    if (this.size === 0) return;
    const { fileDataStart: start } = await file.readLocalFileHeaderPromise(this.#entry as yauzl.Entry, {
      minimal: true,
    });
    if (Math.max(this.size, compressedSize) <= SMALL) {
      const bytes = await reader.range(start, compressedSize);
      yield compressionMethod === STORED
        ? Buffer.from(bytes)
        : inflateRawSync(bytes, { maxOutputLength: SMALL, chunkSize: Math.max(64, this.size + 1) });
    } else {
      const chunks = reader.packed.read(start, start + compressedSize);
      yield* compressionMethod === STORED ? chunks : inflate(chunks, createInflateRaw({ chunkSize: SMALL }));
    }
  }
}

export async function openZip(name: string, packed: Packed, unpackBudget: UnpackBudget): Promise<Folder> {
  const root = new Folder(name);
  const reader = new Reader(packed);
  try {
    const options = { autoClose: false, decodeStrings: false, validateEntrySizes: false };
    const zip = { reader, file: await yauzl.fromRandomAccessReaderPromise(reader, packed.size, options) };
    for await (const entry of zip.file.eachEntry()) {
      const path = nameOf(entry);
      unpackBudget.spendFile(path);
      unpackBudget.spendOctets(entry.uncompressedSize);
      if (entry.isEncrypted()) throw unreadable("The archive has a password. Unpack it, and import what it holds");
      if (/[/\\]$/.test(path)) root.add(path);
      else if (((entry.externalFileAttributes >>> 16) & FILE_TYPE) === SYMBOLIC_LINK) {
        root.refused.push({ name: path, reason: "It is a link, and was not followed", lost: false });
      } else if (entry.compressionMethod !== STORED && entry.compressionMethod !== DEFLATED) {
        const reason = "It is packed by a method other than Deflate. Unpack the archive, and import what it holds";
        root.refused.push({ name: path, reason, lost: true });
      } else root.add(path, (last) => new Member(zip, last, entry));
    }
  } catch (cause) {
    throw damaged(cause);
  }
  return root;
}

/** macOS and Info-ZIP write UTF-8 without saying so. What is not UTF-8 is CP437, unless an extra field has the name. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: yauzl.Entry): string {
  return yauzl.getFileNameLowLevel(
    generalPurposeBitFlag | (isUtf8(fileNameRaw) ? 0x800 : 0),
    fileNameRaw,
    extraFields,
    false,
  );
}
