import { type FileHandle, lstat, open, opendir, stat } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { PosternError } from "../../base/errors.ts";
import { decodeCharset } from "../../mime/encoding/charset.ts";
import { hasMessagesDirectory, isShardName } from "./apple.ts";
import { PACKAGE } from "./layout.ts";
import { Folder, type TreeFile, unreadable } from "./tree.ts";

const PIECE_SIZE = 256 * 1024;
const AT_ONCE = 64;

// Paths are held as Latin-1, an octet to a character, because old folders have names that are not UTF-8.
const octets = (path: string): Buffer => Buffer.from(path, "latin1");
const label = (name: string): string => (/^[ -~]*$/.test(name) ? name : decodeCharset(octets(name)).normalize("NFC"));

class DiskFile implements TreeFile {
  readonly size: number;
  readonly modified: number;
  readonly #folder: string;
  readonly #name: string;

  constructor(folder: string, name: string, { size, mtimeMs }: { size: number; mtimeMs: number }) {
    this.#folder = folder;
    this.#name = name;
    this.size = size;
    this.modified = Math.floor(mtimeMs);
  }

  get name(): string {
    return label(this.#name);
  }

  get seekable(): boolean {
    return true;
  }

  async *read(start = 0, end = this.size): AsyncIterable<Buffer> {
    let file: FileHandle | undefined;
    try {
      file = await open(octets(`${this.#folder}/${this.#name}`));
      for (let at = start; at < Math.min(end, this.size); ) {
        const piece = Buffer.allocUnsafe(Math.min(PIECE_SIZE, end - at, this.size - at));
        const { bytesRead } = await file.read(piece, 0, piece.length, at);
        if (bytesRead === 0) throw new Error("it became shorter while it was read");
        at += bytesRead;
        yield piece.subarray(0, bytesRead);
      }
    } catch (cause) {
      throw unreadable(cannotRead(cause), cause);
    } finally {
      await file?.close();
    }
  }
}

/** Lists all that lies under `path`. Links inside it are not followed. */
export async function openPath(path: string): Promise<Folder | TreeFile> {
  const whole = Buffer.from(resolve(path)).toString("latin1");
  const name = basename(whole);
  try {
    const found = await stat(octets(whole));
    if (found.isDirectory()) return await inAppleMailbox(whole, await list(whole, new Folder(label(name))));
    if (!found.isFile()) throw new Error("it is neither a file nor a folder");
    return await inAppleMailbox(whole, new DiskFile(whole.slice(0, -name.length), name, found));
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === "ENOENT")
      throw new PosternError("not-found", `${path} does not exist.`);
    throw new PosternError("invalid", `${path}: ${cannotRead(cause)}.`, { cause });
  }
}

/**
 * For a path inside one of Apple Mail's mailboxes, adds the enclosing folders that its messages need: the Attachments
 * beside Messages, and the package that names the mailbox. Anything else is returned as it is.
 */
async function inAppleMailbox(path: string, chosen: Folder | TreeFile): Promise<Folder | TreeFile> {
  const isMessage = ({ name }: TreeFile): boolean => /\.emlx$/i.test(name);
  const isInside =
    chosen instanceof Folder
      ? (chosen.name === "Messages" || isShardName(chosen.name)) && [...chosen.allFiles()].some(isMessage)
      : isMessage(chosen) && basename(dirname(path)) === "Messages";
  if (!isInside) return chosen;

  let tree = chosen;
  const wrapIn = (name: string): Folder => {
    const parent = new Folder(label(name));
    if (tree instanceof Folder) parent.folders.set(tree.name, tree);
    else parent.files.push(tree);
    tree = parent;
    return parent;
  };
  for (let at = dirname(path); ; at = dirname(at)) {
    const name = basename(at);
    const isMailbox = name === "Messages" || isShardName(name) || PACKAGE.test(name);
    const parent = wrapIn(isMailbox ? name : basename(path));
    // Messages whose attachments are not there are reported one by one.
    if (hasMessagesDirectory(parent)) await list(`${at}/Attachments`, parent.child("Attachments")).catch(() => {});
    if (!isMailbox) return parent;
  }
}

async function list(path: string, folder: Folder): Promise<Folder> {
  const below: string[] = [];
  const refuse = (name: string, reason: string, lost: boolean): void =>
    void folder.refused.push({ name: label(name), reason, lost });
  const addEntry = async (name: string): Promise<void> => {
    try {
      const found = await lstat(octets(`${path}/${name}`));
      if (found.isDirectory()) below.push(name);
      else if (found.isFile()) folder.files.push(new DiskFile(path, name, found));
      else refuse(name, "It is a link or a special file, and was not followed", false);
    } catch (cause) {
      refuse(name, cannotRead(cause), true);
    }
  };
  let pending: Promise<void>[] = [];
  for await (const { name } of await opendir(octets(path), { encoding: "latin1", bufferSize: 512 })) {
    if (pending.push(addEntry(name)) < AT_ONCE) continue;
    await Promise.all(pending);
    pending = [];
  }
  await Promise.all(pending);
  for (const name of below)
    await list(`${path}/${name}`, folder.child(label(name))).catch((cause) => refuse(name, cannotRead(cause), true));
  return folder;
}

function cannotRead(cause: unknown): string {
  const { code, message } = cause as NodeJS.ErrnoException;
  const advice = code === "EACCES" || code === "EPERM" ? ". Let this user read it, and import again" : "";
  return `It cannot be read (${message.split(",")[0]})${advice}`;
}
