import { PosternError } from "../../base/errors.ts";
import { readAll } from "../../mime/content.ts";
import { normalized } from "../../mime/text/unicode.ts";

export const MAX_FILES = 1_000_000;
const MAX_DEPTH = 100;
const MAX_SIDE_FILE_SIZE = 128 * 1024 * 1024;

/** A file on disk, in an archive or in an upload. Its name is only ever a label: nothing is opened or written by it. */
export interface TreeFile {
  readonly name: string;
  readonly size: number;
  /** Milliseconds. */
  readonly modified: number | undefined;
  /** Whether a range can be read without reading everything before it. */
  readonly seekable: boolean;
  /** Reads the file, or a range of it if it is seekable. Throws `invalid` if the file cannot be read. */
  read(start?: number, end?: number): AsyncIterable<Buffer>;
}

export class Folder {
  readonly name: string;
  readonly files: TreeFile[] = [];
  readonly folders = new Map<string, Folder>();
  /** What is there but will not be read, and why. */
  readonly refused: { name: string; reason: string; lost: boolean }[] = [];

  constructor(name: string) {
    this.name = name;
  }

  /** The cost of reading the whole folder, for progress: its files' sizes, plus a fixed cost for each file. */
  get weight(): number {
    const own = this.files.reduce((sum, file) => sum + weightOf(file), 0);
    return [...this.folders.values()].reduce((sum, folder) => sum + folder.weight, own);
  }

  file(name: string): TreeFile | undefined {
    return this.files.find((file) => file.name === name);
  }

  /** Its own files, and then those below it. */
  *allFiles(): Generator<TreeFile> {
    yield* this.files;
    for (const folder of this.folders.values()) yield* folder.allFiles();
  }

  child(name: string): Folder {
    const folder = this.folders.get(name) ?? new Folder(name);
    this.folders.set(name, folder);
    return folder;
  }

  /** Drops the folders below that hold nothing. */
  prune(): void {
    for (const folder of this.folders.values()) {
      folder.prune();
      if (folder.files.length + folder.folders.size + folder.refused.length === 0) this.folders.delete(folder.name);
    }
  }

  /** Adds an archive's member at its path. `make` creates the file, and without it the member is a folder. */
  add(path: string, make?: (name: string) => TreeFile): void {
    const levels = normalized(path)
      .split(/[/\\]/)
      .filter((level) => level !== "" && level !== ".");
    if (levels.includes("..") || levels.length > MAX_DEPTH) {
      const reason = levels.includes("..") ? "Its name leads out of the archive" : "It lies too deep in the archive";
      this.refused.push({ name: path, reason, lost: true });
      return;
    }
    const name = make && levels.pop();
    const folder = levels.reduce<Folder>((parent, level) => parent.child(level), this);
    if (make && name) folder.files.push(make(name));
  }
}

/** A range of another file, presented as a file of its own. */
export class Slice implements TreeFile {
  readonly seekable = true;
  readonly name: string;
  readonly size: number;
  readonly modified: number | undefined;
  readonly #whole: Pick<TreeFile, "read">;
  readonly #offset: number;

  constructor(whole: Pick<TreeFile, "read">, offset: number, about: { name: string; size: number; modified?: number }) {
    this.#whole = whole;
    this.#offset = offset;
    this.name = about.name;
    this.size = about.size;
    this.modified = about.modified;
  }

  read(start = 0, end = this.size): AsyncIterable<Buffer> {
    return this.#whole.read(this.#offset + start, this.#offset + Math.min(end, this.size));
  }
}

export function weightOf(file: TreeFile): number {
  return file.size + 1024;
}

/** Reads a list or an index that lies beside the mail. Returns "" if it is missing, too large or unreadable. */
export async function readSideFile(file: TreeFile | undefined, encoding: "utf8" | "latin1" = "utf8"): Promise<string> {
  if (!file || file.size > MAX_SIDE_FILE_SIZE) return "";
  return (await readAll(file.read()).catch(() => Buffer.alloc(0))).toString(encoding).replace(/^\ufeff/, "");
}

export function unreadable(reason: string, cause?: unknown): PosternError {
  return new PosternError("invalid", reason, { cause });
}
