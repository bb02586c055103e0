import { PosternError } from "../../base/errors.ts";
import { damaged } from "./errors.ts";

/** Reads exact numbers of octets from a stream. If the stream ends early or fails, it reports a damaged backup. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #onRead: (piece: Buffer) => void;
  #unread: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer>, onRead: (piece: Buffer) => void = () => {}) {
    this.#chunks = chunks[Symbol.asyncIterator]();
    this.#onRead = onRead;
  }

  async *stream(size: number): AsyncIterable<Buffer> {
    for (let left = size; left > 0; ) {
      if (!(await this.hasMore())) throw damaged();
      const piece = this.#unread.subarray(0, left);
      this.#unread = this.#unread.subarray(piece.length);
      this.#onRead(piece);
      left -= piece.length;
      yield piece;
    }
  }

  async read(size: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.stream(size)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  async skip(size: number): Promise<void> {
    for await (const _piece of this.stream(size));
  }

  async hasMore(): Promise<boolean> {
    while (this.#unread.length === 0) {
      const next = await this.#chunks.next().catch((cause: unknown) => {
        throw cause instanceof PosternError ? cause : damaged(cause);
      });
      if (next.done) return false;
      this.#unread = next.value;
    }
    return true;
  }
}
