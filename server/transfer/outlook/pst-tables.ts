import { type MapiAttachment, type MapiMessage, type RawProperties, Tag, Type } from "./mapi.ts";
import { type NodeDatabase, type PstNode, records } from "./pst-nodes.ts";

// Reads the contents of a .pst file's nodes: heaps, properties and tables ([MS-PST] §2.3), and messages (§2.4.5).

/** The low five bits of a node's id. */
export const NodeType = { heap: 0, folder: 2, message: 4 } as const;
const [ATTACHMENT_TABLE, RECIPIENT_TABLE] = [0x671, 0x692];
const [HEAP, TABLE, TREE, PROPERTIES] = [0xec, 0x7c, 0xb5, 0xbc];
/** The sizes of the types whose values have a fixed one. A short value is stored in place, and not by reference. */
const FIXED_SIZES: Record<number, number> = { 2: 2, 3: 4, 4: 4, 5: 8, 6: 8, 7: 8, 10: 4, 11: 1, 20: 8, 64: 8 };

export function nodeType(id: number): number {
  return id & 0x1f;
}

/** Reads the values of one node. Small values are in the node's own heap, and large ones in its subnodes. */
class Heap {
  readonly root: Buffer;
  readonly #database: NodeDatabase;
  readonly #node: PstNode;
  readonly #blocks: Buffer[];
  #subnodes: Map<number, PstNode> | undefined;

  constructor(database: NodeDatabase, node: PstNode, client: number) {
    this.#database = database;
    this.#node = node;
    this.#blocks = database.blocks(node.data);
    const [first] = this.#blocks;
    if (first?.[2] !== HEAP || first[3] !== client) throw new Error("a block is of the wrong type");
    this.root = this.#allocation(first.readUInt32LE(4));
  }

  get subnodes(): Map<number, PstNode> {
    this.#subnodes ??= new Map(this.#database.subnodes(this.#node.subnodes).map((node) => [node.id, node]));
    return this.#subnodes;
  }

  subnode(id: number): PstNode {
    const node = this.subnodes.get(id);
    if (!node) throw new Error("a part of it is missing");
    return node;
  }

  /** Returns the data that a reference points to, in this heap or in a subnode. */
  blocks(reference: number): Buffer[] {
    if (reference === 0) return [];
    if (nodeType(reference) === NodeType.heap) return [this.#allocation(reference)];
    return this.#database.blocks(this.subnode(reference).data);
  }

  /** A property's values, from the cell that has the value itself or a reference to it. */
  values(type: number, cell: Buffer): Buffer[] {
    if ((FIXED_SIZES[type] ?? Infinity) <= cell.length) return [cell];
    const bytes = Buffer.concat(this.blocks(cell.readUInt32LE()));
    if (!(type & Type.multiple)) return [bytes];
    const size = FIXED_SIZES[type & ~Type.multiple];
    if (size || bytes.length === 0) return records(bytes, size ?? 1);
    const starts = records(bytes.subarray(4), 4, bytes.readUInt32LE()).map((start) => start.readUInt32LE());
    return starts.map((start, at) => bytes.subarray(start, starts[at + 1]));
  }

  /** The records of the B-tree with this header (§2.3.2). */
  treeRecords(header: Buffer): Buffer[] {
    if (header[0] !== TREE) throw new Error("a block is of the wrong type");
    const [keySize, valueSize, levels] = [header.readUInt8(1), header.readUInt8(2), header.readUInt8(3)];
    const below = (reference: number, level: number): Buffer[] => {
      const bytes = Buffer.concat(this.blocks(reference));
      if (level === 0) return records(bytes, keySize + valueSize);
      return records(bytes, keySize + 4).flatMap((record) => below(record.readUInt32LE(keySize), level - 1));
    };
    // One level above the leaves has room for every property that there can be.
    if (levels > 1) throw new Error("a list of properties is too deep");
    return below(header.readUInt32LE(4), levels);
  }

  #allocation(id: number): Buffer {
    // A larger block has room for more allocations, and so their index has three more bits.
    const bits = this.#database.hasLargePages ? 19 : 16;
    const block = this.#blocks[id >>> bits];
    const index = (id & ((1 << bits) - 1)) >>> 5;
    const map = block?.readUInt16LE() ?? 0;
    if (!block || index === 0 || index > block.readUInt16LE(map)) throw new Error("a part of it is missing");
    return block.subarray(block.readUInt16LE(map + 2 + 2 * index), block.readUInt16LE(map + 4 + 2 * index));
  }
}

function lazyProperties(heap: Heap, cells: Map<number, { type: number; cell: Buffer }>): RawProperties {
  return (id) => {
    const found = cells.get(id);
    return found && { type: found.type, values: heap.values(found.type, found.cell) };
  };
}

function propertiesIn(heap: Heap): RawProperties {
  const cells = heap
    .treeRecords(heap.root)
    .map((record) => [record.readUInt16LE(), { type: record.readUInt16LE(2), cell: record.subarray(4) }] as const);
  return lazyProperties(heap, new Map(cells));
}

/** The properties of a folder, or of the file itself (§2.3.3). */
export function readProperties(database: NodeDatabase, node: PstNode): RawProperties {
  return propertiesIn(new Heap(database, node, PROPERTIES));
}

/**
 * Reads a table (§2.3.4). A row has a cell for each column, and then a bit for each that says whether the cell is used.
 */
function readTable(database: NodeDatabase, node: PstNode | undefined): RawProperties[] {
  if (!node) return [];
  const heap = new Heap(database, node, TABLE);
  const [bitsStart, rowSize] = [heap.root.readUInt16LE(6), heap.root.readUInt16LE(8)];
  const columns = records(heap.root.subarray(22), 8, heap.root.readUInt8(1));
  const rows = heap.blocks(heap.root.readUInt32LE(14)).flatMap((block) => records(block, rowSize));
  return rows.map((row) => {
    const cells = new Map<number, { type: number; cell: Buffer }>();
    for (const column of columns) {
      const [start, size, bit] = [column.readUInt16LE(4), column.readUInt8(6), column.readUInt8(7)];
      if (row.readUInt8(bitsStart + (bit >> 3)) & (0x80 >> (bit & 7)))
        cells.set(column.readUInt16LE(2), { type: column.readUInt16LE(), cell: row.subarray(start, start + size) });
    }
    return lazyProperties(heap, cells);
  });
}

export function readMessage(database: NodeDatabase, node: PstNode): MapiMessage {
  const heap = new Heap(database, node, PROPERTIES);
  return {
    properties: propertiesIn(heap),
    recipients: () => readTable(database, heap.subnodes.get(RECIPIENT_TABLE)),
    attachments() {
      const rows = readTable(database, heap.subnodes.get(ATTACHMENT_TABLE));
      const ids = rows.map((row) => row(Tag.rowId)?.values[0]?.readUInt32LE() ?? 0);
      return ids.map((id) => () => readAttachment(database, heap.subnode(id)));
    },
  };
}

function readAttachment(database: NodeDatabase, node: PstNode): MapiAttachment {
  const heap = new Heap(database, node, PROPERTIES);
  const properties = propertiesIn(heap);
  // The value of an object is the id of the subnode that holds it.
  const object = (): PstNode => heap.subnode(properties(Tag.attachData)?.values[0]?.readUInt32LE() ?? 0);
  return {
    properties,
    message: () => readMessage(database, object()),
    storage: () => Buffer.concat(database.blocks(object().data)),
  };
}
