import { isPosternError, PosternError } from "../../base/errors.ts";
import { normalized } from "../../mime/text/unicode.ts";
import { placeOfFolder } from "../formats/gmail.ts";
import { LookaheadStream } from "../formats/lookahead-stream.ts";
import { MANIFEST_FILE, parseManifest } from "../formats/manifest.ts";
import { isGenericName, placeOf } from "../formats/names.ts";
import { asMailText } from "../formats/text.ts";
import { HEAD_SIZE } from "../import/body.ts";
import { type ImportSource, lost, remark, type SourceFolder, type SourceItem } from "../import/found.ts";
import { printable } from "../import/run.ts";
import { mentionsGmail } from "./gmail-views.ts";
import { orphanedMeta } from "./gmvault.ts";
import { type Container, compressionOf, containerOf, kindOf, namesOneMessage } from "./kinds.ts";
import { type DirectoryPosition, isHidden, levelsOfFile, positionOf, rootPosition, stemOf } from "./layout.ts";
import { isMaildir, MAILDIR_PARTS, maildirMessages } from "./maildir.ts";
import { msgMessage, pstMessages } from "./outlook.ts";
import { byName, type HandOver, ImportScope, refusals, withFile } from "./scope.ts";
import { openTar } from "./tar.ts";
import { type FileToRead, readTextFile } from "./text-file.ts";
import { ThunderbirdFolders } from "./thunderbird.ts";
import { Folder, readSideFile, type TreeFile, unreadable, weightOf } from "./tree.ts";
import { MAX_NESTING, ScratchFile } from "./unpacking.ts";
import { openZip } from "./zip.ts";

/** How many files of a hidden folder are looked at, to see whether it holds mail. */
const HIDDEN_SAMPLE = 200;
const CYRUS_FLAGS = "Cyrus keeps flags in this index, which is not read. To keep them, import from the IMAP server";
const TOO_DEEP = "It is packed in too many archives. Unpack it first";

/** Returns a source of all the mail in a file or a folder. It throws `invalid` at the end if there was none. */
export function fileSource(root: Folder | TreeFile): ImportSource {
  return async function* (reading) {
    const scope = ImportScope.outermost(reading, root instanceof Folder ? root.weight : weightOf(root));
    const contents = root instanceof Folder ? readTree(scope, root, rootPosition(root)) : readChosenFile(scope, root);
    let [hasMail, hasFailed] = [false, false];
    try {
      for await (const each of contents) {
        const found = await scope.gmail.filter(each);
        if (!found) continue;
        if (found.kind !== "problem") hasMail ||= found.kind !== "not-mail";
        else if (!(root instanceof Folder) && found.where === root.name && !hasMail)
          throw new PosternError("invalid", printable(`${found.where}: ${found.reason}.`));
        else hasFailed ||= found.lost;
        yield found;
      }
    } finally {
      scope.decoders.close();
    }
    const what = hasFailed
      ? "no mail that can be read"
      : "no mail. Postern reads mbox, Maildir, .eml, .pst and .msg files, also in zip or tar archives";
    if (!hasMail) throw new PosternError("invalid", `${printable(root.name)} holds ${what}.`);
  };
}

function readChosenFile(scope: ImportScope, file: TreeFile): AsyncIterable<SourceItem> {
  const stem = stemOf(file.name);
  const at = { path: "", levels: [], inPackage: false };
  return readFile(scope, {
    file,
    at,
    mailbox: placeOf(isGenericName(stem) ? [] : [stem]),
    isMailbox: false,
    isAlone: true,
  });
}

/** Reads the chosen folder or a whole archive, and then the Gmail views that were deferred. */
async function* readTree(scope: ImportScope, root: Folder, at: DirectoryPosition): AsyncGenerator<SourceItem> {
  const { deferred } = scope;
  if (mentionsGmail(root)) scope.gmail.expect();
  yield* readFolder(scope, root, at);
  while (deferred.length > 0) {
    // All Mail is the very last, so that Important and Starred can mark the mail that has no other label.
    const next = Math.max(
      0,
      deferred.findIndex(({ view }) => view !== "all"),
    );
    for (const { contents } of deferred.splice(next, 1)) yield* contents;
  }
}

async function* readFolder(scope: ImportScope, folder: Folder, at: DirectoryPosition): AsyncGenerator<SourceItem> {
  yield* refusals(folder, at.path);
  yield* readExport(scope, folder, at);
  if (isMaildir(folder)) yield* maildirMessages(scope, folder, at.path, placeOfFolder(at.levels));
  if (folder.file("cyrus.index")) yield remark(`${at.path}cyrus.index`, CYRUS_FLAGS);
  const isProfile = folder.file("prefs.js") !== undefined;
  const loose = isProfile ? [] : filesOf(folder, at);
  const below: [Folder, DirectoryPosition][] = [];
  // Apple Mail spreads one mailbox's messages over many directories.
  async function* gather(parent: Folder, position: DirectoryPosition): AsyncGenerator<SourceItem> {
    for (const child of [...parent.folders.values()].sort(byName)) {
      const next = positionOf(child, parent, position);
      if (next?.inPackage && next.levels === position.levels) {
        yield* refusals(child, next.path);
        for (const file of filesOf(child, next)) loose.push(file);
        yield* gather(child, next);
      } else if (next) below.push([child, next]);
      else if (isHidden(child) && (await holdsMail(child)))
        yield lost(`${position.path}${child.name}`, "It is a hidden folder with mail in it. Import it by itself");
    }
  }
  yield* gather(folder, at);
  yield* orphanedMeta(folder, at.path);

  const thunderbird = await ThunderbirdFolders.of(folder);
  const deferIfView = (
    name: string,
    { view }: SourceFolder,
    found: AsyncIterable<SourceItem>,
  ): AsyncIterable<SourceItem> | [] => {
    const contents = thunderbird.checked(name, at.path, found);
    if (view) scope.deferred.push({ view, contents });
    return view ? [] : contents;
  };
  for (const visit of await byDate(scope, loose)) {
    const { name, size } = visit.file;
    if (size === 0 && name === "Unsent Messages") continue;
    const isMailbox = thunderbird.has(name) || /(?:^|\.)mbox$/i.test(name) || folder.folders.has(`${name}.sbd`);
    const mailbox = placeOfFolder(thunderbird.renamed(name, levelsOfFile(visit.at, name)));
    yield* deferIfView(name, mailbox, readFile(scope, { ...visit, mailbox, isMailbox }));
  }
  for (const [child, position] of below) {
    const levels = thunderbird.renamed(child.name, position.levels);
    yield* deferIfView(child.name, placeOfFolder(levels), readFolder(scope, child, { ...position, levels }));
  }
  yield* thunderbird.withoutMail(at.path);
}

function filesOf({ files }: Folder, at: DirectoryPosition): Pick<FileToRead, "file" | "at" | "beside">[] {
  const beside = new Map(files.map((file) => [file.name, file]));
  return files.map((file) => ({ file, at, beside }));
}

async function holdsMail(folder: Folder): Promise<boolean> {
  let left = HIDDEN_SAMPLE;
  for (const file of folder.allFiles()) {
    const kind = (await sniffFile(file))?.kind ?? "other";
    if ((kind !== "other" && kind !== "empty") || /\.(?:pst|ost|msg)$/i.test(file.name)) return true;
    if (--left === 0) break;
  }
  return false;
}

/** Reads the start of a file to tell its kind. Returns null if it is unreadable, which the real read reports later. */
export async function sniffFile(file: TreeFile): Promise<Awaited<ReturnType<typeof kindOf>> | null> {
  const raw = new LookaheadStream(file.read(0, HEAD_SIZE));
  try {
    return await kindOf((await asMailText(raw)).text);
  } catch (error) {
    if (!isPosternError(error, "invalid")) throw error;
    return null;
  } finally {
    await raw.close();
  }
}

/** Reads what the manifest of Postern's own export lists, and takes it out of the tree. */
async function* readExport(scope: ImportScope, folder: Folder, at: DirectoryPosition): AsyncGenerator<SourceItem> {
  const note = folder.file(MANIFEST_FILE);
  if (!note) return;
  const manifest = parseManifest(await readSideFile(note));
  if (typeof manifest === "string") {
    const fault = manifest === "newer" ? "A newer Postern wrote it" : "It is damaged";
    const outcome = "so mailboxes are named after their files, and their uses and subscriptions may differ";
    return yield remark(`${at.path}${MANIFEST_FILE}`, `${fault}, ${outcome}`);
  }
  for (const { path, name, role, subscribed } of manifest) {
    const levels = normalized(path).split("/");
    const last = levels.pop() ?? "";
    const parent = levels.reduce<Folder | undefined>((above, level) => above?.folders.get(level), folder);
    const [file, maildir] = [parent?.file(last), last === "" ? parent : parent?.folders.get(last)];
    const mailbox = { role, path: role ? [] : [name], subscribed };
    const position = { ...at, path: [at.path, ...levels.map((level) => `${level}/`)].join("") };
    if (file) yield* readFile(scope, { file, at: position, mailbox, isMailbox: true });
    else if (maildir) yield* maildirMessages(scope, maildir, `${at.path}${last && `${path}/`}`, mailbox);
    else yield lost(`${at.path}${path}`, `${MANIFEST_FILE} lists it, but it is not there`);
    if (file) parent?.files.splice(parent.files.indexOf(file), 1);
    else for (const part of MAILDIR_PARTS) maildir?.folders.delete(part);
  }
  if (manifest.length > 0) folder.prune();
}

/** Sorts files of single messages by date, since their names seldom give the order. Other files come first. */
async function byDate<Item extends { file: TreeFile }>(scope: ImportScope, items: Item[]): Promise<Item[]> {
  if (items.length < 2) return items;
  const dated: { item: Item; time: number }[] = [];
  for (const item of items) {
    scope.reading.signal.throwIfAborted();
    const { kind, head } = (await sniffFile(item.file)) ?? {};
    const isSingle = kind === "message" || kind === "emlx" || namesOneMessage(item.file.name);
    dated.push({ item, time: isSingle && head ? (head.receivedAt ?? item.file.modified ?? 0) : 0 });
  }
  return dated.sort((a, b) => a.time - b.time || byName(a.item.file, b.item.file)).map(({ item }) => item);
}

function readFile(scope: ImportScope, visit: FileToRead): AsyncIterable<SourceItem> {
  const { file, at } = visit;
  return withFile(scope, file, `${at.path}${file.name}`, async function* (raw, handOver) {
    const compression = await compressionOf(raw);
    const input = compression ? new LookaheadStream(scope.decompressed(raw, compression)) : raw;
    try {
      if (compression && (await compressionOf(input))) throw unreadable(TOO_DEEP);
      const container = await containerOf(file.name, input);
      const stream = input === raw && file.seekable ? null : input;
      yield* container ? readContainer(scope, visit, container, stream, handOver) : readTextFile(scope, visit, input);
    } finally {
      await input.close();
    }
  });
}

/** Reads an archive or an Outlook file. These need random access, so a `stream` is first copied to a temporary file. */
async function* readContainer(
  scope: ImportScope,
  { file, at }: FileToRead,
  container: Container,
  stream: LookaheadStream | null,
  handOver: HandOver,
): AsyncGenerator<SourceItem> {
  const isArchive = container === "zip" || container === "tar";
  if (isArchive && scope.depth >= MAX_NESTING) throw unreadable(TOO_DEEP);
  const share = handOver();
  const path = `${at.path}${file.name}/`;
  const scratch = new ScratchFile();
  try {
    try {
      for await (const chunk of stream?.rest() ?? []) await scratch.write(chunk);
    } catch (error) {
      // The members before the damage in a tar file can still be read.
      if (container !== "tar" || !isPosternError(error, "invalid")) throw error;
      yield lost(path, error.message);
    }
    const content = stream ? scratch : file;
    const outlook = { where: `${at.path}${file.name}`, levels: at.levels, content };
    if (container === "pst") return yield* pstMessages(scope, outlook, share);
    if (container === "ole") {
      scope.reading.advance(share);
      return yield* msgMessage(scope, outlook);
    }
    const root = await (container === "zip" ? openZip : openTar)(file.name, content, scope.unpackBudget);
    yield* readTree(scope.inside(share, root.weight), root, { ...at, path, inPackage: false });
  } finally {
    await scratch.dispose();
  }
}
