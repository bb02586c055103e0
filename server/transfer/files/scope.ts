import { createGunzip } from "node:zlib";
import { isPosternError } from "../../base/errors.ts";
import { DecoderFailure, Decoders } from "../decoders/decoders.ts";
import type { Compression } from "../decoders/decompress.ts";
import { LookaheadStream } from "../formats/lookahead-stream.ts";
import { HEAD_SIZE } from "../import/body.ts";
import { type GmailView, type ImportSession, lost, type SourceItem } from "../import/found.ts";
import { GmailViews } from "./gmail-views.ts";
import { type Folder, type TreeFile, weightOf } from "./tree.ts";
import { damaged, inflate, UnpackBudget } from "./unpacking.ts";

type Shared = Pick<ImportScope, "reading" | "unpackBudget" | "decoders" | "gmail">;

/** The state for reading one tree of files: either the tree chosen for import, or the contents of an archive in it. */
export class ImportScope {
  readonly reading: ImportSession;
  readonly unpackBudget: UnpackBudget;
  readonly decoders: Decoders;
  readonly gmail: GmailViews;
  /** The fraction of the whole import that one unit of weight (see `weightOf`) stands for. */
  readonly scale: number;
  /** How many archives enclose this tree. */
  readonly depth: number;
  /** Gmail's views in this tree, which wait until the rest of it has been read. */
  readonly deferred: { view: GmailView; contents: AsyncIterable<SourceItem> }[] = [];

  private constructor({ reading, unpackBudget, decoders, gmail }: Shared, scale: number, depth: number) {
    this.reading = reading;
    this.unpackBudget = unpackBudget;
    this.decoders = decoders;
    this.gmail = gmail;
    this.scale = scale;
    this.depth = depth;
  }

  /** Creates the scope of a whole import. Close its `decoders` at the end. */
  static outermost(reading: ImportSession, weight: number): ImportScope {
    const decoders = new Decoders(reading.signal);
    const shared = { reading, unpackBudget: new UnpackBudget(weight), decoders, gmail: new GmailViews() };
    return new ImportScope(shared, 1 / Math.max(1, weight), 0);
  }

  inside(share: number, weight: number): ImportScope {
    return new ImportScope(this, share / Math.max(1, weight), this.depth + 1);
  }

  advance(weight: number): void {
    this.reading.advance(weight * this.scale);
  }

  /** Decompresses a file, and counts the output against the import's budget for unpacking. */
  async *decompressed(raw: LookaheadStream, compression: Compression | "gzip"): AsyncGenerator<Buffer> {
    const readNext = async (_start: number, length: number): Promise<Buffer> => {
      const bytes = await raw.takeExactly(length);
      if (bytes.length < length) raw.check();
      return bytes;
    };
    const chunks =
      compression === "gzip"
        ? inflate(raw.rest(), createGunzip({ chunkSize: HEAD_SIZE }))
        : this.decoders.run("decompress", compression, readNext);
    try {
      for await (const chunk of chunks) {
        this.unpackBudget.spendOctets(chunk.length);
        yield chunk;
      }
    } catch (error) {
      throw error instanceof DecoderFailure ? damaged(new Error(`${compression}: ${error.message}`)) : error;
    }
  }
}

/** Stops counting a file's progress and returns its remaining share of the import, for an archive's members to use. */
export type HandOver = () => number;

/** Opens a file, counts its progress, and turns a failure to read it into a problem, so that the other files go on. */
export async function* withFile(
  scope: ImportScope,
  file: TreeFile,
  where: string,
  read: (raw: LookaheadStream, handOver: HandOver) => AsyncIterable<SourceItem>,
): AsyncGenerator<SourceItem> {
  let left = weightOf(file);
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of file.read()) {
      scope.reading.signal.throwIfAborted();
      scope.advance(Math.min(left, chunk.length));
      left -= Math.min(left, chunk.length);
      yield chunk;
    }
  }
  const raw = new LookaheadStream(counted());
  try {
    yield* read(raw, () => {
      const share = left * scope.scale;
      left = 0;
      return share;
    });
  } catch (error) {
    if (!isPosternError(error, "invalid")) throw error;
    yield lost(where, error.message);
  } finally {
    await raw.close();
    scope.advance(left);
  }
}

export function* refusals(folder: Folder | undefined, path: string): Generator<SourceItem> {
  for (const { name, reason, lost } of folder?.refused ?? []) {
    yield { kind: "problem", where: `${path}${name}`, reason, lost };
  }
}

const NATURAL = new Intl.Collator("en", { numeric: true });

export function byName(a: { name: string }, b: { name: string }): number {
  return NATURAL.compare(a.name, b.name);
}
