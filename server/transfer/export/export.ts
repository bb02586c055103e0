import { PosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import type { Entry, Mailbox } from "../../store/types.ts";
import type { ExportFormat } from "../api.ts";
import {
  KEYWORD_LETTERS,
  KEYWORDS_FILE,
  lettersOfState,
  MORE_KEYWORDS_FILE,
  maildirBase,
  ORDER_FILE,
} from "../formats/maildir.ts";
import { MANIFEST_FILE, type Manifest, writeManifest } from "../formats/manifest.ts";
import { encodeFolderName } from "../formats/names.ts";
import { FromQuoting } from "../formats/quoting.ts";
import { writeStamp } from "../formats/stamp.ts";
import { exportedMessages } from "./messages.ts";

type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

/** A directory has no `content`. Each file must be read to its end before the next is asked for. */
export interface ExportFile {
  path: string;
  content?: Chunks;
  /** Known for every file except an mbox. */
  size?: number;
  modified?: number;
}

export interface MailboxToExport {
  mailbox: Mailbox;
  subscribed: boolean;
  entries: Entry[];
}

const PIECE_SIZE = 256 * 1024;
const MAX_NAME_OCTETS = 120;
const LF = 10;

/**
 * Takes a snapshot of the mailboxes and entries to export. Expunged mail stays readable for a while, so mail that is
 * moved or deleted during the export is still included.
 */
export async function listForExport(account: AccountStore, name?: string): Promise<MailboxToExport[]> {
  const mailboxes = name === undefined ? await account.mailboxes() : [await account.findMailbox(name)];
  const subscriptions = new Set(await account.subscriptions());
  const listed: MailboxToExport[] = [];
  for (const mailbox of mailboxes) {
    if (!mailbox) throw new PosternError("not-found", `There is no mailbox named ${name}.`);
    listed.push({
      mailbox,
      subscribed: subscriptions.has(mailbox.name),
      entries: (await account.index(mailbox.id)).entries(),
    });
  }
  return listed.sort((a, b) => (a.mailbox.name < b.mailbox.name ? -1 : 1));
}

export async function* exportFiles(
  account: AccountStore,
  listed: readonly MailboxToExport[],
  format: ExportFormat,
): AsyncGenerator<ExportFile> {
  const taken = new Set<string>();
  const placed = listed.map((each) => ({ ...each, path: pathOf(each.mailbox, format, taken) }));
  const manifest: Manifest = placed.map(({ mailbox: { name, role }, path, subscribed }) => ({
    path,
    name,
    role: role === "snoozed" ? null : role,
    subscribed,
  }));
  yield textFile(MANIFEST_FILE, writeManifest(manifest));
  for (const { path, ...each } of placed) {
    if (format === "mbox") yield { path, content: mbox(account, each.entries) };
    else yield* maildir(account, each, path && `${path}/`);
  }
}

/** Streams entries as an mboxrd file, in chunks large enough to be worth a write each. */
export async function* mbox(account: AccountStore, entries: readonly Entry[]): AsyncGenerator<Buffer> {
  let pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of mboxPieces(account, entries)) {
    pieces.push(piece);
    size += piece.length;
    if (size < PIECE_SIZE) continue;
    yield Buffer.concat(pieces);
    [pieces, size] = [[], 0];
  }
  if (size > 0) yield Buffer.concat(pieces);
}

async function* mboxPieces(account: AccountStore, entries: readonly Entry[]): AsyncGenerator<Buffer> {
  for await (const { entry, exact, read } of exportedMessages(account, entries)) {
    yield Buffer.from(`From MAILER-DAEMON ${asctime(entry.receivedAt)}\n${writeStamp({ ...entry, exact })}`);
    const quoting = new FromQuoting("quote");
    let last: number | undefined = LF;
    for await (const chunk of read()) {
      last = chunk.at(-1) ?? last;
      yield quoting.push(chunk);
    }
    yield quoting.push(Buffer.from(last === LF ? "\n" : "\n\n"), true);
  }
}

function asctime(time: number): string {
  const [weekday = "", day, month, year, clock] = new Date(time).toUTCString().split(" ");
  return `${weekday.slice(0, 3)} ${month} ${String(Number(day)).padStart(2)} ${clock} ${year}`;
}

/** Maildir++, with Dovecot's files for keywords and UIDs. */
async function* maildir(
  account: AccountStore,
  { mailbox, entries }: MailboxToExport,
  path: string,
): AsyncGenerator<ExportFile> {
  for (const part of ["cur", "new", "tmp"]) yield { path: `${path}${part}` };
  if (path) yield textFile(`${path}maildirfolder`, "");
  const lettered = [...new Set(entries.flatMap(({ keywords }) => keywords))].slice(0, KEYWORD_LETTERS);
  const order = [`3 V${mailbox.uidValidity} N${Math.max(mailbox.uidNext, (entries.at(-1)?.uid ?? 0) + 1)}\n`];
  const more: string[] = [];
  for await (const { entry, exact, size, read } of exportedMessages(account, entries)) {
    const base = maildirBase(entry.uid, entry.receivedAt, exact);
    const unlettered = entry.keywords.filter((keyword) => !lettered.includes(keyword));
    order.push(`${entry.uid} :${base}\n`);
    if (unlettered.length > 0) more.push(`${base} ${unlettered.join(" ")}\n`);
    yield {
      path: `${path}cur/${base}:2,${lettersOfState(entry, lettered)}`,
      content: read(),
      size,
      modified: entry.receivedAt,
    };
  }
  yield textFile(`${path}${ORDER_FILE}`, order.join(""));
  if (lettered.length > 0)
    yield textFile(`${path}${KEYWORDS_FILE}`, lettered.map((name, at) => `${at} ${name}\n`).join(""));
  if (more.length > 0) yield textFile(`${path}${MORE_KEYWORDS_FILE}`, more.join(""));
}

function textFile(path: string, text: string): ExportFile {
  return { path, content: [Buffer.from(text)], size: Buffer.byteLength(text) };
}

/**
 * Returns a mailbox's path in the export, and adds it to `taken`. The path is valid on every file system, stays inside
 * the export, and is unique even where case is ignored.
 */
function pathOf({ name, role }: Mailbox, format: ExportFormat, taken: Set<string>): string {
  if (format === "maildir" && role === "inbox") return "";
  const levels = name.split("/").map(safeName);
  const dotted = (): string => levels.map((level) => encodeFolderName(level.replaceAll(".", "_"))).join(".");
  // Only files end in .mbox or .json, so that no directory takes the name of one.
  const stem =
    format === "mbox"
      ? levels
          .slice(0, 8)
          .map((level) => level.replace(/\.(mbox|json)$/i, "_$1"))
          .join("/")
      : `.${dotted().slice(0, 200)}`;
  for (let attempt = 1; ; attempt++) {
    const path = `${stem}${attempt === 1 ? "" : ` ${attempt}`}${format === "mbox" ? ".mbox" : ""}`;
    if (taken.has(path.toLowerCase())) continue;
    taken.add(path.toLowerCase());
    return path;
  }
}

export function safeName(name: string): string {
  const characters = [...name.replace(/[/\\:*?"<>|]|^[. ]|[. ]$/g, "_")].slice(0, MAX_NAME_OCTETS);
  while (Buffer.byteLength(characters.join("")) > MAX_NAME_OCTETS) characters.pop();
  return characters.join("").replace(/^(con|prn|aux|nul|com\d|lpt\d)$/i, "$1_");
}
