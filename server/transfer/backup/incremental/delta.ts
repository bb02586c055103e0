/**
 * A delta rebuilds a table's COPY data from the same table in the base. It is a list of instructions, each a letter and
 * a length in six octets: take that many octets from the base, skip that many in the base, or insert those that follow.
 * The base is only ever read forwards, so a whole chain of backups is read as streams, side by side. The last
 * instruction holds the SHA-256 of the result.
 */
import { createHash } from "node:crypto";
import { ByteReader } from "../byte-reader.ts";
import { damaged } from "../errors.ts";
import { COPY_HEADER, COPY_TRAILER } from "../rows.ts";
import { type Block, BlockFinder } from "./blocks.ts";

const [TAKE, SKIP, INSERT, END] = ["T", "S", "I", "E"];
const INSTRUCTION_SIZE = 7;
/** A longer skip is made only if the following block also matches at the new position. */
const SHORT_SKIP = 256 * 1024;

function instruction(letter: string, length: number): Buffer {
  const bytes = Buffer.alloc(INSTRUCTION_SIZE, letter);
  bytes.writeUIntBE(length, 1, 6);
  return bytes;
}

export async function* encodeDelta(blocks: AsyncIterable<Block>, baseSignature: Buffer): AsyncIterable<Buffer> {
  const finder = new BlockFinder(baseSignature);
  const result = createHash("sha256");
  /**
   * `position` is how far the base has been consumed. `taken` is how much of that is still to be written as one TAKE.
   */
  let position = 0;
  let taken = 0;

  function* flushTaken(): Iterable<Buffer> {
    if (taken > 0) yield instruction(TAKE, taken);
    taken = 0;
  }

  function* insert(bytes: Buffer): Iterable<Buffer> {
    result.update(bytes);
    yield* flushTaken();
    yield instruction(INSERT, bytes.length);
    yield bytes;
  }

  function* encode(block: Block, next?: Block): Iterable<Buffer> {
    const offset = finder.offsetOf(block);
    if (offset === undefined || offset < position) return yield* insert(block.bytes);
    const end = offset + block.bytes.length;
    // One row that Postgres has moved to the front must not make us skip, and so save again, all that lies between.
    if (offset - position > SHORT_SKIP && next && finder.offsetOf(next) !== end) return yield* insert(block.bytes);
    if (offset > position) {
      yield* flushTaken();
      yield instruction(SKIP, offset - position);
    }
    result.update(block.bytes);
    taken += block.bytes.length;
    position = end;
  }

  yield* insert(COPY_HEADER);
  let previous: Block | undefined;
  for await (const block of blocks) {
    if (previous) yield* encode(previous, block);
    previous = block;
  }
  if (previous) yield* encode(previous);
  yield* insert(COPY_TRAILER);
  const digest = result.digest();
  yield instruction(END, digest.length);
  yield digest;
}

/** Rebuilds a table's COPY data from a delta. `openBase` is called only if the delta uses the base's table. */
export async function* applyDelta(
  delta: AsyncIterable<Buffer>,
  openBase: () => AsyncIterable<Buffer>,
  { verify }: { verify: boolean },
): AsyncIterable<Buffer> {
  const instructions = new ByteReader(delta);
  const result = createHash("sha256");
  let base: ByteReader | undefined;
  for (;;) {
    const bytes = await instructions.read(INSTRUCTION_SIZE);
    const [letter, length] = [bytes.toString("latin1", 0, 1), bytes.readUIntBE(1, 6)];
    if (letter === END) break;
    if (![TAKE, SKIP, INSERT].includes(letter)) throw damaged();
    if (letter !== INSERT) base ??= new ByteReader(openBase());
    const source = base && letter !== INSERT ? base : instructions;
    for await (const piece of source.stream(length)) {
      if (letter === SKIP) continue;
      if (verify) result.update(piece);
      yield piece;
    }
  }
  const digest = result.digest();
  const expected = await instructions.read(digest.length);
  if (verify && !digest.equals(expected)) throw damaged();
}
