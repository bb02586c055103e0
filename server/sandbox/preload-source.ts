import { join } from "node:path";
import { isPosternError } from "../base/errors.ts";
import { openPath } from "../transfer/files/disk.ts";
import { isMaildir } from "../transfer/files/maildir.ts";
import { Folder, type TreeFile } from "../transfer/files/tree.ts";
import { fileSource, sniffFile } from "../transfer/files/walk.ts";
import type { ImportSession, ImportSource, SourceFolder, SourceItem } from "../transfer/import/found.ts";

const EML = /\.eml$/i;
/** Apple Mail's and Thunderbird's folders. Their names and subfolders do not map directly to mailboxes. */
const PROGRAM_FOLDER = /\.(?:mbox|imapmbox|sbd)$/i;

export function isVisible(name: string): boolean {
  return !name.startsWith(".") && name !== "__MACOSX";
}

/**
 * The mail in one account's preload folder. As in GreenMail, each folder is a mailbox of exactly that name, even an
 * empty one, and hidden files are ignored. What is not a single message, such as an mbox or a Maildir, is read as by an
 * import.
 */
export function preloadSource(path: string): ImportSource {
  return async function* (reading) {
    const root = await openPath(path);
    if (!(root instanceof Folder)) return;
    yield* takeMessages(root, path, [], reading);
    yield* mailIn(root, reading);
  };
}

/**
 * Reads the single messages in and below a folder. It removes them and all hidden files from the tree, so that the
 * ordinary import sees only the rest.
 */
async function* takeMessages(
  folder: Folder,
  path: string,
  levels: string[],
  reading: ImportSession,
): AsyncGenerator<SourceItem> {
  const place: SourceFolder = { role: null, path: levels };
  if (levels.length > 0) yield { kind: "mailbox", place };

  const files = folder.files.splice(0).filter(({ name }) => isVisible(name));
  const messages = new Folder("");
  for (const file of [...files, ...(await linkedEmlFiles(folder, path))]) {
    const isMessage = EML.test(file.name) || (await sniffFile(file))?.kind === "message";
    (isMessage ? messages : folder).files.push(file);
  }
  for await (const found of mailIn(messages, reading)) {
    if (found.kind === "message") yield { ...found, places: [place] };
    else if (found.kind === "problem") yield { ...found, where: [...levels, found.where].join("/") };
  }

  for (const [name, child] of folder.folders) {
    // Maildir++ keeps its mailboxes in hidden folders.
    if (isMaildir(folder) || isMaildir(child)) continue;
    if (!isVisible(name)) folder.folders.delete(name);
    else if (!PROGRAM_FOLDER.test(name)) yield* takeMessages(child, join(path, name), [...levels, name], reading);
  }
}

/**
 * Opens the .eml files that are symbolic links. An import follows no links, but build tools and mounted volumes often
 * give a test its files that way.
 */
async function linkedEmlFiles({ refused }: Folder, path: string): Promise<TreeFile[]> {
  const names = refused.map(({ name }) => name).filter((name) => EML.test(name) && isVisible(name));
  const opened = await Promise.all(names.map((name) => openPath(join(path, name))));
  return opened.filter((file): file is TreeFile => !(file instanceof Folder));
}

/** Reads a folder as an import does, but accepts one without mail. Unreadable files have already been reported. */
async function* mailIn(folder: Folder, reading: ImportSession): AsyncGenerator<SourceItem> {
  try {
    yield* fileSource(folder)(reading);
  } catch (error) {
    if (!isPosternError(error, "invalid")) throw error;
  }
}
