import { createRequire } from "node:module";
import type { ReadRange } from "./protocol.ts";

/** The compressions that Node cannot undo by itself. */
export type Compression = "bzip2" | "xz" | "zstd" | "dovecot-lz4";

type Write = (bytes: Buffer) => void;

const PIECE_SIZE = 128 * 1024;
const XZ_MAGIC = Buffer.from("\xfd7zXZ\0", "latin1");
/** Fifteen octets of magic, and the largest size of a chunk. */
const LZ4_HEADER_SIZE = 15 + 4;
const MAX_LZ4_CHUNK = 1024 * 1024;
const MAX_EMPTY_OUTPUTS = 10_000;

/** Unpacks the whole file, which may be several streams in a row. It is read from start to end, once. */
export async function decompress(compression: Compression, read: ReadRange, write: Write): Promise<void> {
  const decode = { bzip2, xz, zstd, "dovecot-lz4": dovecotLz4 }[compression];
  await decode(new Input(read), write);
}

class Input {
  readonly #read: ReadRange;
  #bytes: Buffer = Buffer.alloc(0);
  #taken = 0;
  #position = 0;
  #hasEnded = false;

  constructor(read: ReadRange) {
    this.#read = read;
  }

  get isEmpty(): boolean {
    return this.peek(1).length === 0;
  }

  /** Returns the next `length` bytes without consuming them, or fewer at the end of the input. */
  peek(length: number): Buffer {
    while (this.#bytes.length - this.#taken < length && !this.#hasEnded) {
      const more = this.#read(this.#position, PIECE_SIZE);
      this.#position += more.length;
      this.#hasEnded = more.length < PIECE_SIZE;
      this.#bytes = Buffer.concat([this.#bytes.subarray(this.#taken), more]);
      this.#taken = 0;
    }
    return this.#bytes.subarray(this.#taken, this.#taken + length);
  }

  take(length: number): Buffer {
    const bytes = this.peek(length);
    if (bytes.length < length) throw new Error("it ends too early");
    this.#taken += length;
    return bytes;
  }

  takeByte(): number {
    return this.#taken < this.#bytes.length ? (this.#bytes[this.#taken++] ?? 0) : this.take(1).readUInt8();
  }

  /** Tapes and the xz format allow zeros after a stream. */
  skipPadding(): void {
    while (this.peek(1)[0] === 0) this.#taken++;
  }
}

async function bzip2(input: Input, write: Write): Promise<void> {
  const { default: Bunzip } = await import("seek-bzip");
  let [piece, filled] = [Buffer.allocUnsafe(PIECE_SIZE), 0];
  const flush = (): void => {
    write(piece.subarray(0, filled));
    [piece, filled] = [Buffer.allocUnsafe(PIECE_SIZE), 0];
  };
  const output = {
    writeByte(byte: number): void {
      piece[filled++] = byte;
      if (filled === PIECE_SIZE) flush();
    },
  };
  // Given an `eof` method, the library would accept a file that is cut off after a block.
  const source = {
    readByte: (): number => input.takeByte(),
    read: (target: Buffer, offset: number, length: number): number => input.take(length).copy(target, offset),
  };
  for (; !input.isEmpty; input.skipPadding()) {
    Bunzip.decode(source, output);
    flush();
  }
}

async function xz(input: Input, write: Write): Promise<void> {
  // Node and tsx disagree on what an `import` of this UMD bundle gives.
  const { XzReadableStream }: typeof import("xz-decompress") = createRequire(import.meta.url)("xz-decompress");
  // The library stops after one stream and drops the rest of its piece, so a piece ends wherever a stream may start.
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
    const ahead = input.peek(PIECE_SIZE + XZ_MAGIC.length);
    const next = ahead.indexOf(XZ_MAGIC, 1);
    if (ahead.length === 0) controller.close();
    else controller.enqueue(input.take(next === -1 ? Math.min(ahead.length, PIECE_SIZE) : next));
  };
  for (; !input.isEmpty; input.skipPadding()) {
    const reader = new XzReadableStream(new ReadableStream({ pull }, { highWaterMark: 0 })).getReader();
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) write(Buffer.from(piece.value));
  }
}

async function zstd(input: Input, write: Write): Promise<void> {
  const decoder = new (await import("zstddec/stream")).ZSTDDecoder();
  await decoder.init();
  function* pieces(): Generator<Buffer> {
    while (!input.isEmpty) yield input.take(input.peek(PIECE_SIZE).length);
  }
  // The library ignores zstd's errors, and on damaged data yields empty pieces for ever.
  let emptyInARow = 0;
  for (const piece of decoder.decodeStreaming(pieces())) {
    emptyInARow = piece.length === 0 ? emptyInARow + 1 : 0;
    if (emptyInARow > MAX_EMPTY_OUTPUTS) throw new Error("zstd cannot decode it");
    if (piece.length > 0) write(Buffer.from(piece));
  }
}

/** Dovecot's own framing: a header, and then LZ4 blocks that each follow their length. It has no checksum. */
async function dovecotLz4(input: Input, write: Write): Promise<void> {
  const { default: lz4 } = await import("lz4js");
  const chunkSize = input.take(LZ4_HEADER_SIZE).readUInt32BE(LZ4_HEADER_SIZE - 4);
  while (!input.isEmpty) {
    const length = input.take(4).readUInt32BE();
    if (chunkSize > MAX_LZ4_CHUNK || length > 2 * MAX_LZ4_CHUNK) throw new Error("a chunk is too large");
    const chunk = Buffer.alloc(chunkSize);
    const size = lz4.decompressBlock(input.take(length), chunk, 0, length, 0);
    if (!(size > 0 && size <= chunkSize)) throw new Error("a chunk cannot be decoded");
    write(chunk.subarray(0, size));
  }
}
