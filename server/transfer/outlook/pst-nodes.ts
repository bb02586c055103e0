import { crc32, inflateSync } from "node:zlib";
import { LRUCache } from "lru-cache";
import type { ReadRange } from "../decoders/protocol.ts";
import { TooLarge } from "./mapi.ts";
import { Cipher, decrypt } from "./pst-cipher.ts";

// The lowest layer of a .pst or .ost file, the node database of [MS-PST] §2.2: numbered nodes, whose data lies in
// blocks, both found through B-trees. Every page and block is checked against its CRC. The reader on npm checks none
// and reads zeros past the end of a file that is cut short, so that damage would be imported as garbled mail.

export interface PstNode {
  id: number;
  /** The blocks with its data and with its subnodes, or 0. */
  data: number;
  subnodes: number;
}

/** Where the three variants differ. An id or a file offset takes `word` bytes. */
interface Layout {
  word: 4 | 8;
  header: { nodeTree: number; blockTree: number; cipher: number };
  page: { size: number; count: number; entrySize: number; trailer: number; crc: number };
  block: { alignment: number; trailerSize: number; id: number; crc: number };
}

const ANSI: Layout = {
  word: 4,
  header: { nodeTree: 188, blockTree: 196, cipher: 461 },
  page: { size: 512, count: 496, entrySize: 498, trailer: 500, crc: 508 },
  block: { alignment: 64, trailerSize: 12, id: 4, crc: 8 },
};
const UNICODE: Layout = {
  word: 8,
  header: { nodeTree: 224, blockTree: 240, cipher: 513 },
  page: { size: 512, count: 488, entrySize: 490, trailer: 496, crc: 500 },
  block: { alignment: 64, trailerSize: 16, id: 8, crc: 4 },
};
/** The .ost files of Outlook 2013 and later. Their blocks are larger, and may be deflated. */
const LARGE_PAGES: Layout = {
  ...UNICODE,
  page: { size: 4096, count: 4056, entrySize: 4060, trailer: 4072, crc: 4076 },
  block: { alignment: 512, trailerSize: 24, id: 8, crc: 4 },
};
const LAYOUTS: Record<number, Layout> = { 14: ANSI, 15: ANSI, 21: UNICODE, 23: UNICODE, 36: LARGE_PAGES };

const HEADER_SIZE = 514;
const [BLOCK_PAGE, NODE_PAGE] = [0x80, 0x81];
const [DATA_TREE, SUBNODE_TREE] = [1, 2];
const MAX_BLOCK_SIZE = 64 * 1024;
/** The file is read in pieces of this size, since what belongs together mostly lies together. */
const PIECE_SIZE = 64 * 1024;

interface BTreePage {
  level: number;
  entries: Buffer[];
}

/** Reads the nodes and blocks of a .pst file. On damage, its methods throw an `Error` that says what is wrong. */
export class NodeDatabase {
  /** How many more bytes of blocks may be read. It bounds the work on one item, whose trees may have loops. */
  allowance = Number.POSITIVE_INFINITY;
  readonly #read: ReadRange;
  readonly #layout: Layout;
  readonly #cipher: number;
  readonly #nodeTree: number;
  readonly #blockTree: number;
  readonly #pieces = new LRUCache<number, Buffer>({ max: 256 });
  readonly #pages = new LRUCache<number, BTreePage>({ max: 2048 });

  constructor(read: ReadRange) {
    this.#read = read;
    const header = this.#bytes(0, HEADER_SIZE);
    const layout = LAYOUTS[header.readUInt16LE(10)];
    if (!layout) throw new Error(`its format, number ${header.readUInt16LE(10)}, is unknown`);
    this.#layout = layout;
    this.#cipher = header.readUInt8(layout.header.cipher);
    if (this.#cipher > Cipher.cyclic) throw new Error("Windows Information Protection has encrypted it");
    this.#nodeTree = this.#word(header, layout.header.nodeTree);
    this.#blockTree = this.#word(header, layout.header.blockTree);
  }

  get isAnsi(): boolean {
    return this.#layout === ANSI;
  }

  get hasLargePages(): boolean {
    return this.#layout === LARGE_PAGES;
  }

  /** Every node, with the id of its folder. A page that cannot be read is passed to `onDamage`, and the rest go on. */
  *nodes(onDamage: (error: Error) => void): Generator<PstNode & { parent: number }> {
    const visited = new Set<number>();
    const { word } = this.#layout;
    for (const pending = [this.#nodeTree]; pending.length > 0; ) {
      const offset = pending.pop() ?? 0;
      if (visited.has(offset)) continue;
      visited.add(offset);
      try {
        const { level, entries } = this.#page(offset, NODE_PAGE);
        if (level > 0) pending.push(...entries.map((entry) => this.#word(entry, 2 * word)).reverse());
        else yield* entries.map((entry) => ({ ...this.#nodeAt(entry), parent: entry.readUInt32LE(3 * word) }));
      } catch (error) {
        onDamage(error as Error);
      }
    }
  }

  node(id: number): PstNode {
    return this.#nodeAt(this.#find(this.#nodeTree, NODE_PAGE, id));
  }

  /** A node's data, block by block. Long data is a tree of blocks (§2.2.2.8.3.2). */
  blocks(id: number): Buffer[] {
    if (id === 0) return [];
    const block = this.#block(id);
    if (!isInternal(id)) return [block];
    const blocks = this.#entries(block, DATA_TREE, 8, 1).flatMap((entry) => this.blocks(this.#word(entry, 0)));
    if (blocks.reduce((size, { length }) => size + length, 0) < block.readUInt32LE(4))
      throw new Error("a part of its data is missing");
    return blocks;
  }

  /** The nodes that belong to one node alone, such as a message's attachments (§2.2.2.8.3.3). */
  subnodes(id: number): PstNode[] {
    if (id === 0) return [];
    const block = this.#block(id);
    const { word } = this.#layout;
    if (block[1] === 0) return this.#entries(block, SUBNODE_TREE, word, 3).map((entry) => this.#nodeAt(entry));
    return this.#entries(block, SUBNODE_TREE, word, 2).flatMap((entry) => this.subnodes(this.#word(entry, word)));
  }

  #entries(block: Buffer, type: number, start: number, words: number): Buffer[] {
    if (block[0] !== type) throw new Error("a block is of the wrong type");
    return records(block.subarray(start), words * this.#layout.word, block.readUInt16LE(2));
  }

  #nodeAt(entry: Buffer): PstNode {
    const { word } = this.#layout;
    return { id: entry.readUInt32LE(), data: this.#word(entry, word), subnodes: this.#word(entry, 2 * word) };
  }

  #block(reference: number): Buffer {
    const { word, block: layout } = this.#layout;
    // The lowest bit is not part of the id.
    const id = reference - (reference % 2);
    const entry = this.#find(this.#blockTree, BLOCK_PAGE, id);
    const size = entry.readUInt16LE(2 * word);
    const room = Math.ceil((size + layout.trailerSize) / layout.alignment) * layout.alignment;
    const stored = this.#bytes(this.#word(entry, word), room);
    const [data, trailer] = [stored.subarray(0, size), stored.subarray(room - layout.trailerSize)];
    const storedId = this.#word(trailer, layout.id);
    if (storedId - (storedId % 2) !== id || trailer.readUInt32LE(layout.crc) !== checksum(data))
      throw new Error("a checksum is wrong");

    const isDeflated = this.hasLargePages && entry.readUInt16LE(2 * word + 2) !== size;
    const block = isDeflated ? inflateSync(data, { maxOutputLength: MAX_BLOCK_SIZE }) : Buffer.from(data);
    this.allowance -= Math.max(block.length, room);
    if (this.allowance < 0) throw new TooLarge();
    if (!isInternal(id)) decrypt(block, this.#cipher, id);
    return block;
  }

  #find(root: number, type: number, key: number): Buffer {
    const keyOf = (entry: Buffer): number => (type === NODE_PAGE ? entry.readUInt32LE() : this.#word(entry, 0));
    for (let page = this.#page(root, type); ; ) {
      const entry = page.entries.findLast((each) => keyOf(each) <= key);
      if (!entry || (page.level === 0 && keyOf(entry) !== key)) throw new Error("a part of it is missing");
      if (page.level === 0) return entry;
      const child = this.#page(this.#word(entry, 2 * this.#layout.word), type);
      if (child.level >= page.level) throw new Error("the file's index has a loop");
      page = child;
    }
  }

  #page(offset: number, type: number): BTreePage {
    const known = this.#pages.get(offset);
    if (known) return known;
    const layout = this.#layout.page;
    const bytes = Buffer.from(this.#bytes(offset, layout.size));
    if (
      bytes[layout.trailer] !== type ||
      bytes.readUInt32LE(layout.crc) !== checksum(bytes.subarray(0, layout.trailer))
    )
      throw new Error("a checksum in the file's index is wrong");
    const count = bytes.readUIntLE(layout.count, this.hasLargePages ? 2 : 1);
    const entries = records(bytes.subarray(0, layout.count), bytes.readUInt8(layout.entrySize), count);
    const page = { level: bytes.readUInt8(layout.entrySize + 1), entries };
    this.#pages.set(offset, page);
    return page;
  }

  #bytes(start: number, length: number): Buffer {
    const index = Math.floor(start / PIECE_SIZE);
    const piece = this.#pieces.get(index) ?? this.#read(index * PIECE_SIZE, PIECE_SIZE);
    this.#pieces.set(index, piece);
    const bytes = piece.subarray(start % PIECE_SIZE, (start % PIECE_SIZE) + length);
    if (bytes.length === length) return bytes;
    if (piece.length < PIECE_SIZE) throw new Error("the file is cut short");
    return Buffer.concat([bytes, this.#bytes(start + bytes.length, length - bytes.length)]);
  }

  #word(bytes: Buffer, at: number): number {
    return bytes.readUInt32LE(at) + (this.#layout.word === 8 ? bytes.readUInt32LE(at + 4) * 2 ** 32 : 0);
  }
}

/** Splits an array of records of one size. Without `count`, it takes as many as there is room for. */
export function records(bytes: Buffer, size: number, count = Math.floor(bytes.length / size)): Buffer[] {
  if (size === 0 || count * size > bytes.length) throw new Error("a list is longer than its block");
  return Array.from({ length: count }, (_, at) => bytes.subarray(at * size, (at + 1) * size));
}

/** An internal block lists other blocks, and is never encrypted. */
function isInternal(blockId: number): boolean {
  return blockId % 4 >= 2;
}

/** CRC-32 without the inversions at its start and its end (§5.3). */
export function checksum(bytes: Buffer): number {
  return ~crc32(bytes, 0xffff_ffff) >>> 0;
}
