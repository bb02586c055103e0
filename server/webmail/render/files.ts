import { decodeOctets } from "../../mime/charset.ts";
import { bufferContent, paced, readAll } from "../../mime/content.ts";
import { type Layout, layOut, type Attachment as PlacedAttachment } from "../../mime/layout.ts";
import { safeFileName } from "../../mime/parameters.ts";
import { MessageParser } from "../../mime/parse.ts";
import { decodeTransferStream } from "../../mime/transfer-encoding.ts";
import type { Content, Message, Part } from "../../mime/types.ts";
import { type Allowance, MAX_CONTAINER_SIZE } from "./allowance.ts";
import { headingOf } from "./heading.ts";
import { unpackTnef } from "./tnef.ts";

// A file's path is its IMAP part number. Each step into a container adds "-" and the place within it: a part number
// inside an attached message, or a position inside winmail.dat. So "2-1.3" is part 1.3 of the message that is part 2.

/** More than any path that a reader is offered. Each step may parse a whole container. */
const MAX_PATH_STEPS = 16;

/** A message with the bytes that its offsets count in. */
export interface Source {
  message: Message;
  content: Content;
}

export interface MailFile {
  path: string;
  name: string;
  mediaType: string;
  size: number;
  contentId?: string;
  location?: string;
  /** Absent for a file that came out of winmail.dat. */
  part?: Part;
  /** The decoded bytes. */
  read(): AsyncIterable<Buffer>;
}

/** Exact but for quoted-printable, and for base64 whose lines are irregular or whose end is padded. */
function decodedSize(part: Part): number {
  const size = part.end - part.bodyStart;
  return part.encoding === "base64" ? Math.max(0, Math.floor(((size - 2 * part.lines) * 3) / 4)) : size;
}

export function locationOf(part: Part): string | undefined {
  // RFC 2557 §4.4.2: a long URL is folded, and the white space is not part of it.
  return part.location === undefined ? undefined : decodeOctets(part.location).replace(/\s+/g, "");
}

function fileOf(source: Source, prefix: string, { part, section, name, contentId }: PlacedAttachment): MailFile {
  return {
    path: prefix + section,
    name,
    mediaType: `${part.type}/${part.subtype}`,
    size: decodedSize(part),
    contentId,
    location: locationOf(part),
    part,
    read: () => decodeTransferStream(part.encoding, source.content.read(part.bodyStart, part.end)),
  };
}

function isTnef({ mediaType, name }: MailFile): boolean {
  return /^application\/(vnd\.)?ms-tnef$/.test(mediaType) || /^win(mail)?\.dat$/i.test(name);
}

/** The files inside winmail.dat, and the container too if they are not all that it holds. */
async function openTnef(container: MailFile): Promise<MailFile[]> {
  if (container.size > MAX_CONTAINER_SIZE) return [container];
  const { files, complete } = unpackTnef(await readAll(container.read()));
  const inside = files.map(({ name, mediaType, contentId, data }, index): MailFile => {
    return {
      path: `${container.path}-${index + 1}`,
      name: safeFileName(name.split(/[/\\]/).at(-1) ?? "") || "attachment.bin",
      mediaType,
      size: data.length,
      contentId: contentId || undefined,
      read: () => bufferContent(data).read(),
    };
  });
  return complete && inside.length > 0 ? inside : [...inside, container];
}

/** The files of a layout, with winmail.dat opened. `prefix` is what their paths start with. */
export async function listFiles(
  source: Source,
  prefix: string,
  layout: Layout,
  allowance: Allowance,
): Promise<MailFile[]> {
  const files: MailFile[] = [];
  for (const attachment of layout.attachments) {
    const file = fileOf(source, prefix, attachment);
    const found = isTnef(file) && allowance.affords("containers", file.size) ? await openTnef(file) : [file];
    files.push(...found.slice(0, allowance.take("files", found.length)));
  }
  return files;
}

export function isMessage({ mediaType, name, part }: MailFile): boolean {
  return part?.message !== undefined || /^message\/(rfc822|global)$/.test(mediaType) || /\.eml$/i.test(name);
}

/** RFC 2046 §5.2.1 forbids encoding an attached message, but senders do, and the stored tree then describes the code. */
export function storedMessage({ part }: MailFile): Message | undefined {
  return part?.encoding === "base64" || part?.encoding === "quoted-printable" ? undefined : part?.message;
}

/** One that was encoded or sent as a plain file is parsed here. */
export async function openMessage(source: Source, file: MailFile): Promise<Source | null> {
  const message = storedMessage(file);
  if (message) return { message, content: source.content };
  if (file.size > MAX_CONTAINER_SIZE) return null;
  const content = paced(bufferContent(await readAll(file.read())));
  const parser = new MessageParser();
  for await (const piece of content.read()) parser.write(piece);
  const parsed = parser.end();
  return parsed.envelope.from ? { message: parsed, content } : null;
}

/** The file at a path, or null. Only what a reader is offered has a path. */
export async function findFile(source: Source, path: string, prefix = ""): Promise<MailFile | null> {
  if (path.split("-").length > MAX_PATH_STEPS) return null;
  const leadsThere = (file: MailFile): boolean => `${path}-`.startsWith(`${file.path}-`);
  let file = layOut(source.message.root)
    .attachments.map((attachment) => fileOf(source, prefix, attachment))
    .find(leadsThere);
  if (file && file.path !== path && isTnef(file)) {
    const container = file;
    file = (await openTnef(container)).find((inner) => inner !== container && leadsThere(inner));
  }
  if (!file || file.path === path) return file ?? null;
  const attached = isMessage(file) ? await openMessage(source, file) : null;
  return attached && findFile(attached, path, `${file.path}-`);
}

/** The whole message, exactly as it is stored. */
export function emailFile({ message, content }: Source): MailFile {
  const { subject } = headingOf(message.envelope);
  const name = safeFileName(`${[...subject].slice(0, 80).join("").trim() || "message"}.eml`);
  return { path: "", name, mediaType: "message/rfc822", size: content.size, read: () => content.read() };
}
