import { createHash } from "node:crypto";
import type { Content } from "../../mime/types.ts";
import { Spool } from "../../store/content/spool.ts";

export const HEAD_SIZE = 64 * 1024;
const ZEROS = Buffer.alloc(32);

/** A message that is being imported. Bytes past the size limit are dropped, so that the next message can be read. */
export class ImportBody implements Content {
  size = 0;
  /** Whether it has a long run of zero bytes, which is what a crash or a failing disk leaves in a file. */
  hasZeros = false;
  readonly #spool: Spool;
  readonly #limit: number;

  constructor(limit: number, lineEnds: "crlf" | "exact" = "crlf") {
    this.#limit = limit;
    this.#spool = new Spool({ lineEnds });
  }

  /** Why it cannot be stored, if it is too large. */
  get excess(): string | null {
    return this.size > this.#limit ? tooLarge(this.#limit) : null;
  }

  async write(chunk: Buffer): Promise<void> {
    // Room for the line end that an mbox adds, and which the reader takes off again.
    if (this.size > this.#limit + 2) return;
    this.hasZeros ||= chunk.includes(0) && chunk.includes(ZEROS);
    await this.#spool.write(chunk);
    this.size = this.#spool.size;
  }

  async writeAll(chunks: AsyncIterable<Buffer>): Promise<this> {
    try {
      for await (const chunk of chunks) await this.write(chunk);
      return this;
    } catch (error) {
      await this.dispose();
      throw error;
    }
  }

  read(start = 0, end = this.size): AsyncIterable<Buffer> {
    return this.#spool.read(start, Math.min(end, this.size));
  }

  async head(): Promise<Buffer> {
    for await (const piece of this.read(0, HEAD_SIZE)) return piece;
    return Buffer.alloc(0);
  }

  async digest(): Promise<Buffer> {
    const hash = createHash("sha256");
    for await (const piece of this.read()) hash.update(piece);
    return hash.digest();
  }

  dispose(): Promise<void> {
    return this.#spool.dispose();
  }
}

export function tooLarge(limit: number): string {
  const size = limit >= 2 ** 20 ? `${Math.round(limit / 2 ** 20)} MB` : `${Math.round(limit / 1024)} KB`;
  return `The message is larger than the ${size} that this server takes`;
}
