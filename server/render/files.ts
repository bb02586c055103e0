import { decodeOctets } from "../mime/encoding/charset.ts";
import { decodeTransferStream } from "../mime/encoding/transfer-encoding.ts";
import { fileName, safeFileName } from "../mime/header/parameters.ts";
import { type AttachedPart, type Layout, layOut, mediaType } from "../mime/structure/layout.ts";
import type { Content, Part } from "../mime/types.ts";
import { MAX_PATH_STEPS } from "../mime/unwrap/limits.ts";
import { asFile } from "../mime/unwrap/tree.ts";
import type { MessageSource, UnwrappedPart } from "../mime/unwrap/types.ts";
import { asWritten, unwrap } from "../mime/unwrap/unwrap.ts";
import type { RenderBudget } from "./budget.ts";
import { previewOf } from "./file-types.ts";
import { headingOf } from "./heading.ts";
import type { Attachment as ListedFile } from "./types.ts";

export type { MessageSource };

export interface MailFile {
  /** See `UnwrappedPart.path`. */
  path: string;
  name: string;
  mediaType: string;
  size: number;
  contentId?: string;
  location?: string;
  /** Absent for a whole email. */
  part?: UnwrappedPart;
  /** The decoded bytes. */
  read(): AsyncIterable<Buffer>;
}

/** Computes a part's decoded size. It is only an estimate for quoted-printable, and for padded or irregular base64. */
function decodedSize(part: Part): number {
  const size = part.end - part.bodyStart;
  return part.encoding === "base64" ? Math.max(0, Math.floor(((size - 2 * part.lines) * 3) / 4)) : size;
}

export function locationOf(part: Part): string | undefined {
  // RFC 2557 §4.4.2: a long URL is folded, and the white space is not part of it.
  return part.location === undefined ? undefined : decodeOctets(part.location).replace(/\s+/g, "");
}

function fileOf(content: Content, { part, name, contentId }: AttachedPart<UnwrappedPart>): MailFile {
  return {
    path: part.path,
    name,
    mediaType: mediaType(part),
    size: decodedSize(part),
    contentId,
    location: locationOf(part),
    part,
    read: () => decodeTransferStream(part.encoding, content.read(part.bodyStart, part.end)),
  };
}

/** The files of an unwrapped message's layout. */
export function listFiles(content: Content, { attachments }: Layout<UnwrappedPart>, budget: RenderBudget): MailFile[] {
  return attachments.slice(0, budget.take("files", attachments.length)).map((file) => fileOf(content, file));
}

/** Describes a file for the attachment list. `fileUrl` is a URL template in which `*` stands for the file's path. */
export function attachmentOf(file: MailFile, fileUrl: string): ListedFile {
  const { path, name, mediaType, size } = file;
  return { path, url: fileUrl.replace("*", path), name, mediaType, size, preview: previewOf(file) };
}

/** The attachment at a path, in a message or in one attached to it. */
function attachmentAt(root: UnwrappedPart, path: string): AttachedPart<UnwrappedPart> | undefined {
  const { attachments } = layOut(root);
  const exact = attachments.find(({ part }) => part.path === path);
  const attached = attachments.find(({ part }) => part.message && path.startsWith(`${part.path}-`))?.part.message;
  return exact ?? (attached && attachmentAt(attached.root, path));
}

/** Finds the file at a path, or returns null. Besides listed attachments, it finds wrappers and signatures. */
export async function findFile(source: MessageSource, path: string): Promise<MailFile | null> {
  if (path.split("-").length > MAX_PATH_STEPS) return null;
  // Images and named files are found without unwrapping, which reads content. Unwrapping may find a name for the
  // others.
  const stored = attachmentAt(asWritten(source).message.root, path);
  if (stored && (stored.part.type === "image" || (fileName(stored.part) && stored.part.type !== "message"))) {
    return fileOf(source.content, stored);
  }
  const { message, content, removed } = await unwrap(source);
  const wrapper = removed.find((part) => part.path === path && !part.children);
  const found = attachmentAt(message.root, path) ?? stored ?? (wrapper && layOut(asFile(wrapper)).attachments[0]);
  return found ? fileOf(content, found) : null;
}

/** The whole message, exactly as it is stored. */
export function emailFile({ message, content }: MessageSource): MailFile {
  const { subject } = headingOf(message.envelope);
  const name = safeFileName(`${[...subject].slice(0, 80).join("").trim() || "message"}.eml`);
  return { path: "", name, mediaType: "message/rfc822", size: content.size, read: () => content.read() };
}
