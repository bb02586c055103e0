import { createReadStream, existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { knownMigrations } from "../../../db/upgrade/migrate.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import { decrypt, encryptionOf, type Keys } from "./encryption/age.ts";
import { damaged, fileError } from "./errors.ts";
import { BackupReader, fromNewerPostern, type Manifest } from "./format.ts";
import { applyDelta } from "./incremental/delta.ts";

/** The maximum length of a chain: a full backup and the incremental ones on top of it. All are open at once. */
export const MAX_CHAIN = 100;

export interface ReadOptions extends Keys {
  /** More files to try as bases, for those that have been renamed or moved. */
  bases?: readonly string[];
  /** If given, no other file is opened as a base, whatever path the backup names. */
  allowedBases?: ReadonlySet<string>;
  signal?: AbortSignal;
}

/**
 * Opens a backup and its bases, runs `work` and closes them. A missing or wrong base is refused before `work` starts.
 */
export async function readBackup<Result>(
  path: string,
  options: ReadOptions,
  work: (backup: OpenBackup) => Promise<Result>,
): Promise<Result> {
  const top = await OpenBackup.open(path, options, null);
  try {
    for (let file: OpenBackup | null = top, count = 0; file; file = await file.openBase(options)) {
      if (++count > MAX_CHAIN) throw damaged();
    }
    return await work(top);
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error;
  } finally {
    top.close();
  }
}

interface OpenedBackupFile {
  path: string;
  reader: BackupReader;
  manifest: Manifest;
  id: string;
  isEncrypted: boolean;
  /** The path of the incremental backup that has this file as its base, if any. */
  neededBy: string | null;
  close(): void;
}

/**
 * A backup that is being read. Tables may be skipped, but must be read in the manifest's order. What was read can be
 * trusted only after `finish` has verified the checksums.
 */
export class OpenBackup {
  readonly manifest: Manifest;
  readonly id: string;
  readonly isEncrypted: boolean;
  readonly #file: OpenedBackupFile;
  #base: OpenBackup | null = null;
  #section: AsyncGenerator<Buffer> | null = null;
  #sectionsStarted = 0;

  private constructor(file: OpenedBackupFile) {
    this.#file = file;
    this.manifest = file.manifest;
    this.id = file.id;
    this.isEncrypted = file.isEncrypted;
  }

  static async open(path: string, options: ReadOptions, neededBy: string | null): Promise<OpenBackup> {
    const unpacked = createGunzip({ chunkSize: 256 * 1024 });
    const closing = new AbortController();
    const signal = AbortSignal.any([closing.signal, ...(options.signal ? [options.signal] : [])]);
    const close = (): void => closing.abort();
    try {
      const { bytes, kind } = await openFile(path, signal);
      // A failure of the pipeline destroys `unpacked`, so the reader sees it there.
      pipeline(kind === "none" ? bytes : await decrypt(bytes, kind, options), unpacked, { signal }).catch(() => {});
      const reader = new BackupReader(unpacked);
      const { manifest, id } = await reader.manifest();
      const known = knownMigrations();
      if (manifest.migrations.some((stamp, at) => stamp !== known[at]?.folderMillis)) throw fromNewerPostern();
      return new OpenBackup({ path, reader, manifest, id, isEncrypted: kind !== "none", neededBy, close });
    } catch (error) {
      close();
      throw namingBase(fileError(error, `${path} cannot be read`), { path, neededBy });
    }
  }

  /** This file, then its base, and so on to the full backup. */
  get paths(): string[] {
    return [this.#file.path, ...(this.#base?.paths ?? [])];
  }

  /** Finds and opens this backup's base. Returns null for a full backup. */
  async openBase(options: ReadOptions): Promise<OpenBackup | null> {
    const { path } = this.#file;
    const wanted = this.manifest.base;
    if (!wanted) return null;
    const beside = join(dirname(path), basename(wanted.path));
    const expected = [...new Set([resolve(beside), resolve(dirname(path), wanted.path)])].filter(
      (candidate) => (options.allowedBases?.has(candidate) ?? true) && existsSync(candidate),
    );
    const need = `${path} is incremental, and needs the backup of ${wanted.createdAt} as its base`;
    let refusal: unknown;
    for (const candidate of [...expected, ...(options.bases ?? [])]) {
      try {
        const base = await OpenBackup.open(candidate, options, path);
        if (base.id === wanted.id) {
          this.#base = base;
          return base;
        }
        base.close();
        if (!expected.includes(candidate)) continue;
        throw new PosternError("invalid", `${need}. ${candidate} is another backup, of ${base.manifest.createdAt}.`);
      } catch (error) {
        refusal ??= error;
      }
    }
    throw refusal ?? new PosternError("not-found", `${need}. ${beside} is missing.`);
  }

  /** The table in Postgres's binary COPY format. */
  async *table(name: string): AsyncIterable<Buffer> {
    const position = this.manifest.tables.findIndex((table) => table.name === name);
    const base = this.#base;
    try {
      if (position < this.#sectionsStarted) throw damaged();
      await this.#skipTo(position);
      const section = this.#startSection();
      // Only the end result is verified. Each base would hash nearly the same bytes again.
      yield* base ? applyDelta(section, () => base.table(name), { verify: !this.#file.neededBy }) : section;
    } catch (error) {
      throw await this.#explain(error);
    }
  }

  /** Reads the rest of this file and of its bases, and refuses them unless they are intact. */
  async finish(): Promise<void> {
    try {
      await this.#skipTo(this.manifest.tables.length);
      await this.#file.reader.finish();
    } catch (error) {
      throw namingBase(error, this.#file);
    }
    await this.#base?.finish();
  }

  close(): void {
    this.#file.close();
    this.#base?.close();
  }

  /** Returns the error to report. The base is checked first, since a damaged base makes an intact delta fail too. */
  async #explain(error: unknown): Promise<unknown> {
    if (error instanceof BaseError) return error;
    const ofBase = await this.#base?.finish().catch((cause: unknown) => cause);
    return ofBase ?? namingBase(error, this.#file);
  }

  #startSection(): AsyncGenerator<Buffer> {
    this.#sectionsStarted++;
    this.#section = this.#file.reader.section();
    return this.#section;
  }

  async #skipTo(position: number): Promise<void> {
    for await (const _piece of this.#section ?? []);
    while (this.#sectionsStarted < position) for await (const _piece of this.#startSection());
  }
}

/** An error whose message already names the base that is at fault. */
class BaseError extends PosternError {}

function namingBase(error: unknown, { path, neededBy }: Pick<OpenedBackupFile, "path" | "neededBy">): unknown {
  if (!neededBy || !isPosternError(error) || error instanceof BaseError) return error;
  return new BaseError(error.code, `${path}, the base of ${neededBy}, cannot be used. ${error.message}`, {
    cause: error,
  });
}

/** Tells whether a file is encrypted, and whether with a passphrase or to public keys. */
export async function encryptionOfFile(path: string): Promise<ReturnType<typeof encryptionOf>> {
  const closing = new AbortController();
  try {
    return (await openFile(path, closing.signal)).kind;
  } catch (cause) {
    throw fileError(cause, `${path} cannot be read`);
  } finally {
    closing.abort();
  }
}

/** Opens a file and detects its encryption. It never seeks, so the file may be a pipe. */
async function openFile(
  path: string,
  signal: AbortSignal,
): Promise<{ bytes: AsyncIterable<Buffer>; kind: ReturnType<typeof encryptionOf> }> {
  const stream = createReadStream(path, { highWaterMark: 256 * 1024, signal }).on("error", () => {});
  const pieces: AsyncIterableIterator<Buffer> = stream[Symbol.asyncIterator]();
  const first: Buffer = (await pieces.next()).value ?? Buffer.alloc(0);
  async function* bytes(): AsyncIterable<Buffer> {
    yield first;
    yield* pieces;
  }
  return { bytes: bytes(), kind: encryptionOf(first.subarray(0, 100)) };
}
