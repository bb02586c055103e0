/**
 * An incremental backup compares tables in blocks of rows. The rows themselves decide where a block ends, so a row that
 * is added or removed changes only the block that it lies in. Nothing here knows the schema.
 */
import { createHash } from "node:crypto";
import { COPY_HEADER } from "../rows.ts";

const AVERAGE_SIZE = 8 * 1024;
/** A row's key usually lies within these first octets, so changing the rest of the row moves no boundary. */
const KEY_SIZE = 40;
const HASH_SIZE = 16;
const RECORD_SIZE = HASH_SIZE + 4;

export interface Block {
  bytes: Buffer;
  /** The block's hash and length. The records of a table's blocks, in order, are the table's signature. */
  record: Buffer;
}

export class BlockCutter {
  #rows: Buffer[] = [];
  #size = 0;

  /** Returns the blocks that these rows complete. */
  add(rows: readonly Buffer[]): Block[] {
    const blocks: Block[] = [];
    for (const row of rows) {
      // A large row gets a block of its own, so that it is not saved again when a small neighbour changes.
      if (row.length >= AVERAGE_SIZE) blocks.push(...this.flush());
      this.#rows.push(row);
      this.#size += row.length;
      if (keyHash(row) % AVERAGE_SIZE < row.length || this.#size > 16 * AVERAGE_SIZE) blocks.push(...this.flush());
    }
    return blocks;
  }

  flush(): Block[] {
    if (this.#rows.length === 0) return [];
    const bytes = Buffer.concat(this.#rows);
    [this.#rows, this.#size] = [[], 0];
    const record = createHash("sha256").update(bytes).digest().subarray(0, RECORD_SIZE);
    record.writeUInt32BE(bytes.length, HASH_SIZE);
    return [{ bytes, record }];
  }
}

/** FNV-1a, with its upper half folded in because only the low bits are used. */
function keyHash(row: Buffer): number {
  let hash = 0x811c9dc5;
  for (let at = Math.min(row.length, KEY_SIZE) - 1; at >= 0; at--) hash = Math.imul(hash ^ (row[at] ?? 0), 0x01000193);
  return (hash ^ (hash >>> 16)) >>> 0;
}

export async function* blocksOf(batches: AsyncIterable<Buffer[]>): AsyncIterable<Block> {
  const cutter = new BlockCutter();
  for await (const rows of batches) yield* cutter.add(rows);
  yield* cutter.flush();
}

/** Collects records in one buffer. An object for each would take ten times the memory. */
export class SignatureBuilder {
  #records = Buffer.alloc(64 * RECORD_SIZE);
  #size = 0;

  add({ record }: Block): void {
    if (this.#size === this.#records.length) this.#records = Buffer.concat([this.#records], 2 * this.#size);
    this.#size += record.copy(this.#records, this.#size);
  }

  build(): Buffer {
    return this.#records.subarray(0, this.#size);
  }
}

/** Finds blocks in a table's signature. It is a hash table in typed arrays, since a table can have millions. */
export class BlockFinder {
  readonly #signature: Buffer;
  readonly #offsets: Float64Array;
  /** The number of a block plus one, or 0 for a free slot. */
  readonly #slots: Uint32Array;

  constructor(signature: Buffer) {
    const count = signature.length / RECORD_SIZE;
    this.#signature = signature;
    this.#offsets = new Float64Array(count);
    this.#slots = new Uint32Array(2 * count + 1);
    for (let number = 0, offset = COPY_HEADER.length; number < count; number++) {
      this.#offsets[number] = offset;
      offset += signature.readUInt32BE(number * RECORD_SIZE + HASH_SIZE);
      let slot = signature.readUInt32BE(number * RECORD_SIZE) % this.#slots.length;
      while (this.#slots[slot]) slot = (slot + 1) % this.#slots.length;
      this.#slots[slot] = number + 1;
    }
  }

  /** Returns the block's offset in the base table's COPY data, or undefined if the base lacks the block. */
  offsetOf({ record }: Block): number | undefined {
    for (let slot = record.readUInt32BE() % this.#slots.length; ; slot = (slot + 1) % this.#slots.length) {
      const number = (this.#slots[slot] ?? 0) - 1;
      if (number < 0) return undefined;
      const start = number * RECORD_SIZE;
      if (record.compare(this.#signature, start, start + RECORD_SIZE) === 0) return this.#offsets[number];
    }
  }
}
