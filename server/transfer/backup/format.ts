import { createHash } from "node:crypto";
import { z } from "zod";
import { PosternError } from "../../base/errors.ts";
import { ByteReader } from "./byte-reader.ts";
import { damaged } from "./errors.ts";

// A backup is gzip around: MAGIC, a section with the manifest, a section for each table in the manifest's order, and
// the SHA-256 of all before it. A section is frames, each with its length in four octets, and ends with an empty one.

const MAGIC = Buffer.from("Postern backup\n");
const HASH_SIZE = 32;
const FRAME_SIZE = 1024 * 1024;
/** A full backup keeps version 1. An incremental one has version 2, so that a Postern that cannot read it says so. */
const FORMATS = { full: 1, incremental: 2 };

const manifestSchema = z.object({
  createdAt: z.iso.datetime(),
  /** The timestamps of the migrations that had been applied to the database. */
  migrations: z.array(z.int()).min(1),
  /** The tables in file order. Each has a section in Postgres's binary COPY format. */
  tables: z.array(z.object({ name: z.string(), columns: z.array(z.string()) })),
  sequences: z.array(z.object({ name: z.string(), value: z.string().regex(/^\d+$/) })),
  /** Makes the backup incremental: each table's section is then a delta. `path` is relative to this backup's folder. */
  base: z.object({ id: z.string(), createdAt: z.iso.datetime(), path: z.string() }).optional(),
});

export type Manifest = z.infer<typeof manifestSchema>;
export type Table = Manifest["tables"][number];

function manifestText(manifest: Manifest): Buffer {
  return Buffer.from(JSON.stringify({ format: manifest.base ? FORMATS.incremental : FORMATS.full, ...manifest }));
}

/** Returns a hash that identifies a backup, whatever its file is called and however it is encrypted. */
export function backupId(manifest: Manifest): string {
  return sha256(manifestText(manifest));
}

function sha256(text: Buffer): string {
  return createHash("sha256").update(text).digest("hex");
}

export async function* encodeBackup(
  manifest: Manifest,
  rowsOf: (table: Table) => AsyncIterable<Buffer>,
): AsyncIterable<Buffer> {
  async function* pieces(): AsyncIterable<Buffer> {
    yield MAGIC;
    yield* section([manifestText(manifest)]);
    for (const table of manifest.tables) yield* section(rowsOf(table));
  }
  const hash = createHash("sha256");
  for await (const piece of pieces()) {
    hash.update(piece);
    yield piece;
  }
  yield hash.digest();
}

/** Frames one section. Postgres sends a row at a time, so rows are batched to save a trip to zlib's thread for each. */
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
  readonly #hash = createHash("sha256");
  readonly #bytes: ByteReader;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#bytes = new ByteReader(chunks, (piece) => this.#hash.update(piece));
  }

  async manifest(): Promise<{ manifest: Manifest; id: string }> {
    const magic = await this.#bytes.read(MAGIC.length).catch(() => null);
    if (!magic?.equals(MAGIC))
      throw new PosternError("invalid", "That is not a Postern backup, or its start is damaged.");
    let text = Buffer.alloc(0);
    for await (const piece of this.section()) {
      text = Buffer.concat([text, piece]);
      if (text.length > FRAME_SIZE) throw damaged();
    }
    const json = parseJson(text.toString());
    if (z.object({ format: z.int().gt(FORMATS.incremental) }).safeParse(json).success) throw fromNewerPostern();
    const manifest = manifestSchema.safeParse(json);
    if (!manifest.success) throw damaged();
    return { manifest: manifest.data, id: sha256(text) };
  }

  async *section(): AsyncGenerator<Buffer> {
    for (let size = await this.#frameSize(); size > 0; size = await this.#frameSize()) yield* this.#bytes.stream(size);
  }

  async finish(): Promise<void> {
    const expected = this.#hash.copy().digest();
    if (!expected.equals(await this.#bytes.read(HASH_SIZE)) || (await this.#bytes.hasMore())) throw damaged();
  }

  async #frameSize(): Promise<number> {
    return (await this.#bytes.read(4)).readUInt32BE();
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
