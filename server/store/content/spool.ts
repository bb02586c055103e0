import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PosternError } from "../../base/errors.ts";
import type { Content } from "../../mime/types.ts";
import { withCrlf } from "./line-ends.ts";

const PIECE_SIZE = 256 * 1024;

export interface SpoolOptions {
  /** By default a bare LF becomes CRLF. */
  lineEnds?: "crlf" | "exact";
  /** How many octets are held in memory before they are written to a file. */
  memory?: number;
}

/**
 * Buffers an incoming message: in memory while it is small, and then in a temporary file. The file is unlinked at once,
 * so it cannot outlive the process. Await each `write` before the next, and always call `dispose`.
 */
export class Spool implements Content {
  size = 0;
  readonly #options: Required<SpoolOptions>;
  #pending: Buffer[] = [];
  #written = 0;
  #file: FileHandle | null = null;
  #lastOctet: number | undefined;

  constructor({ lineEnds = "crlf", memory = 1024 * 1024 }: SpoolOptions = {}) {
    this.#options = { lineEnds, memory };
  }

  /** Keeps a reference to `chunk`, which must not change afterwards. */
  async write(chunk: Buffer): Promise<void> {
    if (chunk.length === 0) return;
    const piece = this.#options.lineEnds === "crlf" ? withCrlf(chunk, this.#lastOctet) : chunk;
    this.#lastOctet = chunk.at(-1);
    this.#pending.push(piece);
    this.size += piece.length;
    if (this.size - this.#written <= this.#options.memory) return;
    try {
      this.#file ??= await openNameless();
      await this.#file.appendFile(this.#tail());
    } catch (cause) {
      throw new PosternError("unavailable", "The server has no room for the message now. Try again later.", { cause });
    }
    this.#written = this.size;
    this.#pending = [];
  }

  async *read(start = 0, end = this.size): AsyncIterable<Buffer> {
    const inFile = Math.min(end, this.#written);
    let position = start;
    while (position < inFile) {
      if (!this.#file) throw new Error("The spool was read after it was disposed of");
      const buffer = Buffer.allocUnsafe(Math.min(PIECE_SIZE, inFile - position));
      const { bytesRead } = await this.#file.read(buffer, 0, buffer.length, position);
      if (bytesRead === 0) throw new Error("The spool file is shorter than what was written to it");
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
    if (position < Math.min(end, this.size)) yield this.#tail().subarray(position - this.#written, end - this.#written);
  }

  peek(start = 0, end = this.size): Buffer | null {
    return start >= this.#written ? this.#tail().subarray(start - this.#written, end - this.#written) : null;
  }

  async dispose(): Promise<void> {
    const file = this.#file;
    this.#file = null;
    await file?.close();
  }

  /** The octets that are not in the file, as one buffer. */
  #tail(): Buffer {
    const [first] = this.#pending;
    const tail = first && this.#pending.length === 1 ? first : Buffer.concat(this.#pending);
    this.#pending = [tail];
    return tail;
  }
}

async function openNameless(): Promise<FileHandle> {
  const path = join(tmpdir(), `postern-spool-${randomUUID()}`);
  const file = await open(path, "ax+", 0o600);
  await unlink(path);
  return file;
}
