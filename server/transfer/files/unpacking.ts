import { statfs } from "node:fs/promises";
import { tmpdir } from "node:os";
import type { Transform } from "node:stream";
import { Readable } from "node:stream";
import { isPosternError, PosternError } from "../../base/errors.ts";
import { Spool } from "../../store/content/spool.ts";
import { MAX_FILES, unreadable } from "./tree.ts";

const GIBIBYTE = 2 ** 30;
const MAX_RATIO = 100;
const KEEP_FREE = 512 * 1024 * 1024;
const CHECK_EVERY = 64 * 1024 * 1024;

export const MAX_NESTING = 3;

/**
 * Limits the octets and files that all archives of one import may unpack to, so that a small file cannot keep the
 * server busy or fill its disk.
 */
export class UnpackBudget {
  #octets: number;
  #files = MAX_FILES;

  constructor(packedSize: number) {
    this.#octets = GIBIBYTE + MAX_RATIO * packedSize;
  }

  spendOctets(octets: number): void {
    this.#octets -= octets;
    if (this.#octets >= 0) return;
    throw new PosternError(
      "too-big",
      `The archive unpacks to more than 1 GB plus ${MAX_RATIO} times its size. Unpack it, and import what it holds.`,
    );
  }

  /**
   * Counts one member. A deep or long path counts as several, since each level may become a folder and takes memory.
   */
  spendFile(path: string): void {
    this.#files -= Math.ceil(Math.max(path.length / 256, path.split(/[/\\]/).length / 10));
    if (this.#files >= 0) return;
    throw new PosternError(
      "too-big",
      `The archive holds more than ${MAX_FILES.toLocaleString("en")} files. Import it in parts.`,
    );
  }
}

/** Runs `chunks` through one of zlib's streams. */
export async function* inflate(chunks: AsyncIterable<Buffer>, zlib: Transform): AsyncGenerator<Buffer> {
  const input = Readable.from(chunks, { objectMode: false });
  input.on("error", (error) => zlib.destroy(error));
  try {
    yield* input.pipe(zlib);
  } catch (cause) {
    throw damaged(cause);
  } finally {
    input.destroy();
  }
}

export function damaged(cause: unknown): PosternError {
  return isPosternError(cause)
    ? cause
    : unreadable(`The archive is damaged or cut short (${(cause as Error).message}). Copy or download it again`, cause);
}

/** An unlinked temporary file that refuses to grow when the disk is nearly full. */
export class ScratchFile extends Spool {
  readonly #freeSpace: () => Promise<number>;
  #checkedAt = 0;

  constructor(freeSpace = freeInTemporaryFolder) {
    super({ lineEnds: "exact" });
    this.#freeSpace = freeSpace;
  }

  /** Throws `too-big` if writing `octets` more would leave too little free space. */
  async checkRoomFor(octets: number): Promise<void> {
    if (this.size + octets - this.#checkedAt < CHECK_EVERY) return;
    this.#checkedAt = this.size;
    if ((await this.#freeSpace()) - octets >= KEEP_FREE) return;
    throw new PosternError("too-big", "The server's temporary folder has no room for this file.");
  }

  override async write(chunk: Buffer): Promise<void> {
    await this.checkRoomFor(chunk.length);
    await super.write(chunk);
  }
}

async function freeInTemporaryFolder(): Promise<number> {
  const { bavail, bsize } = await statfs(tmpdir());
  return bavail * bsize;
}
