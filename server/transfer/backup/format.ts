import { createHash } from "node:crypto";
import { z } from "zod";
import { PosternError } from "../../base/errors.ts";

// A backup is gzip around: MAGIC, a section with the manifest, a section for each table in the manifest's order, and
// the SHA-256 of all before it. A section is frames, each with its length in four octets, and ends with an empty one.

const MAGIC = Buffer.from("Postern backup\n");
const HASH_SIZE = 32;
const FRAME_SIZE = 1024 * 1024;
const FORMAT = 1;

const manifestSchema = z.object({
  createdAt: z.iso.datetime(),
  /** The time stamps of the migrations that made these tables. */
  migrations: z.array(z.int()).min(1),
  /** Their sections are in Postgres's binary COPY format. */
  tables: z.array(z.object({ name: z.string(), columns: z.array(z.string()) })),
  sequences: z.array(z.object({ name: z.string(), value: z.string().regex(/^\d+$/) })),
});

export type Manifest = z.infer<typeof manifestSchema>;
export type Table = Manifest["tables"][number];

export async function* encodeBackup(
  manifest: Manifest,
  rowsOf: (table: Table) => AsyncIterable<Buffer>,
): AsyncIterable<Buffer> {
  async function* pieces(): AsyncIterable<Buffer> {
    yield MAGIC;
    yield* section([Buffer.from(JSON.stringify({ format: FORMAT, ...manifest }))]);
    for (const table of manifest.tables) yield* section(rowsOf(table));
  }
  const hash = createHash("sha256");
  for await (const piece of pieces()) {
    hash.update(piece);
    yield piece;
  }
  yield hash.digest();
}

/** Postgres sends a row at a time. Gathering them spares a trip to zlib's thread for each. */
async function* section(pieces: AsyncIterable<Buffer> | Buffer[]): AsyncIterable<Buffer> {
  let gathered: Buffer[] = [];
  let size = 0;
  const frame = (): Buffer => {
    const framed = Buffer.concat([Buffer.alloc(4), ...gathered]);
    framed.writeUInt32BE(size);
    [gathered, size] = [[], 0];
    return framed;
  };
  for await (const piece of pieces) {
    gathered.push(piece);
    size += piece.length;
    if (size >= FRAME_SIZE) yield frame();
  }
  if (size > 0) yield frame();
  yield frame();
}

/** Call `manifest`, read a `section` to its end for each table, then call `finish`. */
export class BackupReader {
  readonly #chunks: AsyncIterator<Buffer>;
  readonly #hash = createHash("sha256");
  #unread: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  async manifest(): Promise<Manifest> {
    const magic = await this.#exactly(MAGIC.length).catch(() => null);
    if (!magic?.equals(MAGIC))
      throw new PosternError("invalid", "That is not a Postern backup, or its start is damaged.");
    let text = "";
    for await (const piece of this.section()) {
      text += piece.toString("latin1");
      if (text.length > FRAME_SIZE) throw damaged();
    }
    const json = parseJson(Buffer.from(text, "latin1").toString());
    if (z.object({ format: z.int().gt(FORMAT) }).safeParse(json).success) throw fromNewerPostern();
    const manifest = manifestSchema.safeParse(json);
    if (!manifest.success) throw damaged();
    return manifest.data;
  }

  async *section(): AsyncIterable<Buffer> {
    for (let size = await this.#frameSize(); size > 0; size = await this.#frameSize()) yield* this.#octets(size);
  }

  async finish(): Promise<void> {
    const expected = this.#hash.copy().digest();
    if (!expected.equals(await this.#exactly(HASH_SIZE)) || (await this.#fill())) throw damaged();
  }

  async #frameSize(): Promise<number> {
    return (await this.#exactly(4)).readUInt32BE();
  }

  async #exactly(size: number): Promise<Buffer> {
    const pieces: Buffer[] = [];
    for await (const piece of this.#octets(size)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  async *#octets(size: number): AsyncIterable<Buffer> {
    for (let left = size; left > 0; ) {
      if (!(await this.#fill())) throw damaged();
      const piece = this.#unread.subarray(0, left);
      this.#unread = this.#unread.subarray(piece.length);
      this.#hash.update(piece);
      left -= piece.length;
      yield piece;
    }
  }

  async #fill(): Promise<boolean> {
    while (this.#unread.length === 0) {
      const next = await this.#chunks.next().catch((cause: unknown) => Promise.reject(damaged(cause)));
      if (next.done) return false;
      this.#unread = next.value;
    }
    return true;
  }
}

export function fromNewerPostern(): PosternError {
  return new PosternError("not-allowed", "The backup was made by a newer Postern. Upgrade Postern to restore it.");
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw damaged(cause);
  }
}

function damaged(cause?: unknown): PosternError {
  return new PosternError("invalid", "The backup is damaged or cut short. Nothing was changed.", { cause });
}
