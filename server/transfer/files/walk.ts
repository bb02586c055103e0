import { createGunzip } from "node:zlib";
import { isPosternError, PosternError } from "../../errors.ts";
import { normalized } from "../../mime/unicode.ts";
import { MANIFEST_FILE, parseManifest } from "../formats/manifest.ts";
import { isGenericName, placeOf } from "../formats/names.ts";
import { asMailText } from "../formats/text.ts";
import { Window } from "../formats/window.ts";
import { HEAD_SIZE } from "../import/body.ts";
import { type Found, lost, type Place, remark, type Source } from "../import/found.ts";
import { printable } from "../import/run.ts";
import { emlxMessage } from "./apple.ts";
import { hasMailExtension, isSideFile, kindOf, namesOneMessage, type Packing, packingOf, whyNotMail } from "./kinds.ts";
import { levelsOfFile, type Position, positionOf, rootPosition, stemOf } from "./layout.ts";
import { isMaildir, MAILDIR_PARTS, maildirMessages } from "./maildir.ts";
import { mboxMessages, singleMessage } from "./messages.ts";
import { byName, type HandOver, refusals, Scope, withFile } from "./scope.ts";
import { openTar } from "./tar.ts";
import { Folder, readNote, type TreeFile, unreadable, weightOf } from "./tree.ts";
import { Allowance, inflate, MAX_NESTING, Scratch } from "./unpacking.ts";
import { openZip } from "./zip.ts";

/** A file, and where its mail goes if it is an mbox. */
interface Visit {
  file: TreeFile;
  at: Position;
  mailbox: Place;
  /** Whether an empty file is an empty mailbox. */
  isMailbox: boolean;
  /** It is the very file that the user chose. */
  isAlone?: boolean;
}

/** All the mail in a file or a folder. Throws `invalid` at the end if there was none. */
export function fileSource(root: Folder | TreeFile): Source {
  return async function* (reading) {
    const weight = root instanceof Folder ? root.weight : weightOf(root);
    const scope = new Scope(reading, new Allowance(weight), 1 / Math.max(1, weight));
    let [hasMail, hasFailed] = [false, false];
    for await (const found of root instanceof Folder
      ? readFolder(scope, root, rootPosition(root))
      : readAlone(scope, root)) {
      if (found.kind !== "problem") hasMail = true;
      else if (found.where === root.name && !hasMail)
        throw new PosternError("invalid", printable(`${found.where}: ${found.reason}.`));
      else hasFailed ||= found.lost;
      yield found;
    }
    const what = hasFailed
      ? "no mail that can be read"
      : "no mail. Postern reads mbox, Maildir and .eml files, also in zip, gzip or tar";
    if (!hasMail) throw new PosternError("invalid", `${printable(root.name)} holds ${what}.`);
  };
}

function readAlone(scope: Scope, file: TreeFile): AsyncIterable<Found> {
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

async function* readFolder(scope: Scope, folder: Folder, at: Position): AsyncGenerator<Found> {
  yield* refusals(folder, at.path);
  yield* readExport(scope, folder, at);
  if (isMaildir(folder)) yield* maildirMessages(scope, folder, at.path, placeOf(at.levels));
  const files = folder.file("prefs.js") ? [] : folder.files;
  const loose = files.map((file) => ({ file, at }));
  const below: [Folder, Position][] = [];
  // Apple Mail spreads one mailbox's messages over many directories.
  const gather = (parent: Folder, position: Position): void => {
    for (const child of [...parent.folders.values()].sort(byName)) {
      const next = positionOf(child, parent, position);
      if (next?.inPackage && next.levels === position.levels) {
        for (const file of child.files) loose.push({ file, at: next });
        gather(child, next);
      } else if (next) below.push([child, next]);
    }
  };
  gather(folder, at);

  const indexed = new Set(folder.files.flatMap(({ name }) => (/\.msf$/i.test(name) ? name.slice(0, -4) : [])));
  for (const { file, at: position } of await byDate(scope, loose)) {
    if (file.size === 0 && file.name === "Unsent Messages") continue;
    const isMailbox =
      indexed.has(file.name) || /(?:^|\.)mbox$/i.test(file.name) || folder.folders.has(`${file.name}.sbd`);
    yield* readFile(scope, { file, at: position, mailbox: placeOf(levelsOfFile(position, file.name)), isMailbox });
  }
  for (const [child, position] of below) yield* readFolder(scope, child, position);
}

/** Reads what the manifest of Postern's own export lists, and takes it out of the tree. */
async function* readExport(scope: Scope, folder: Folder, at: Position): AsyncGenerator<Found> {
  const note = folder.file(MANIFEST_FILE);
  if (!note) return;
  const manifest = parseManifest(await readNote(note));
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
    else yield remark(`${at.path}${path}`, `${MANIFEST_FILE} lists it, but it is not there`);
    if (file) parent?.files.splice(parent.files.indexOf(file), 1);
    else for (const part of MAILDIR_PARTS) maildir?.folders.delete(part);
  }
  if (manifest.length > 0) folder.prune();
}

/** Single messages go in the order of their dates, since their names seldom tell it. Other files come first. */
async function byDate<Item extends { file: TreeFile }>(scope: Scope, items: Item[]): Promise<Item[]> {
  if (items.length < 2) return items;
  const dated: { item: Item; time: number }[] = [];
  for (const item of items) {
    scope.reading.signal.throwIfAborted();
    const raw = new Window(item.file.read(0, HEAD_SIZE));
    try {
      const { kind, head } = await kindOf((await asMailText(raw)).text);
      const isSingle = kind === "message" || kind === "emlx" || namesOneMessage(item.file.name);
      dated.push({ item, time: isSingle ? (head.receivedAt ?? item.file.modified ?? 0) : 0 });
    } catch (error) {
      // It is reported when its turn comes.
      if (!isPosternError(error, "invalid")) throw error;
      dated.push({ item, time: 0 });
    } finally {
      await raw.close();
    }
  }
  return dated.sort((a, b) => a.time - b.time || byName(a.item.file, b.item.file)).map(({ item }) => item);
}

function readFile(scope: Scope, visit: Visit): AsyncIterable<Found> {
  const { file, at } = visit;
  const where = `${at.path}${file.name}`;
  return withFile(scope, file, where, async function* (raw, handOver) {
    let [input, packing] = [raw, await packingOf(file.name, raw)];
    if (packing === "gzip") {
      input = new Window(scope.metered(inflate(raw.rest(), createGunzip({ chunkSize: HEAD_SIZE }))));
      packing = await packingOf(file.name, input);
    }
    if (packing)
      return yield* readArchive(scope, visit, packing, input === raw && file.seekable ? null : input, handOver);

    const { text, blankLines } = await asMailText(input);
    const { kind, head } = await kindOf(text);
    const opened = {
      where,
      place: placeOf(at.levels),
      text,
      modified: file.modified,
      maxSize: scope.reading.maxMessageSize,
    };
    const place = namesOneMessage(file.name) && !visit.isMailbox ? opened.place : visit.mailbox;
    if (kind === "mbox") yield* mboxMessages({ ...opened, place }, blankLines + 1);
    else if (kind === "message") yield await singleMessage(opened, head);
    else if (kind === "emlx")
      yield* emlxMessage(opened, head, at.attachments?.folders.get(file.name.split(".")[0] ?? ""));
    else if (kind === "empty" && visit.isMailbox) yield { kind: "mailbox", place };
    else if (!isSideFile(file.name) || visit.isMailbox || visit.isAlone) {
      if (input !== raw) input.check();
      yield (hasMailExtension(file.name) || visit.isMailbox ? lost : remark)(where, whyNotMail(text));
    }
  });
}

/** An archive is read at random, so one that comes as a `stream` is first put in a temporary file. */
async function* readArchive(
  scope: Scope,
  { file, at }: Visit,
  packing: Packing,
  stream: Window | null,
  handOver: HandOver,
): AsyncGenerator<Found> {
  if (scope.depth >= MAX_NESTING || packing === "gzip")
    throw unreadable("It is packed in too many archives. Unpack it first");
  const share = handOver();
  const path = `${at.path}${file.name}/`;
  const scratch = new Scratch();
  try {
    try {
      for await (const chunk of stream?.rest() ?? []) await scratch.write(chunk);
    } catch (error) {
      // The start of a tar file is still good.
      if (packing === "zip" || !isPosternError(error, "invalid")) throw error;
      yield lost(path, error.message);
    }
    const root = await (packing === "zip" ? openZip : openTar)(file.name, stream ? scratch : file, scope.allowance);
    yield* readFolder(scope.inside(share, root.weight), root, { ...at, path, inPackage: false });
  } finally {
    await scratch.dispose();
  }
}
