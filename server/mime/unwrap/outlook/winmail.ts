import libmime from "libmime";
import { parseContentType } from "../../header/content-fields.ts";
import { fileName, safeBaseName, safeFileName } from "../../header/parameters.ts";
import { mediaType } from "../../structure/layout.ts";
import { oneLine } from "../../text/unicode.ts";
import { RTF, TNEF, UNKNOWN_BINARY } from "../sniff.ts";
import { asFile, syntheticMultipart, withType } from "../tree.ts";
import type { UnwrappedPart } from "../types.ts";
import type { UnwrapContext, Workspace } from "../workspace.ts";
import { decompressRtf, MAX_RTF_SIZE } from "./compressed-rtf.ts";
import { readRtf } from "./rtf.ts";
import { readTnef, type TnefFile, type TnefMessage, type TnefText } from "./tnef.ts";

// Turns winmail.dat into the body, files and attached messages that it holds.

/** Items of other classes, such as appointments and contacts, have fields that only Outlook shows. */
const MAIL_CLASS = /^(IPM\.(Note|Post|Microsoft Mail\.)|REPORT\.|$)/i;

export function isWinmail(part: UnwrappedPart): boolean {
  return /^application\/(vnd\.)?ms-tnef$/.test(mediaType(part)) || /^win(mail)?\.dat$/i.test(fileName(part) ?? "");
}

export async function openWinmail(part: UnwrappedPart, context: UnwrapContext): Promise<UnwrappedPart> {
  const { workspace } = context;
  const name = fileName(part) ?? "winmail.dat";
  const container = asFile(part, name);
  const bytes = await workspace.decode(part);
  const tnef = bytes && readTnef(bytes);
  if (!tnef) return syntheticMultipart([container], { kind: bytes ? "damaged" : "too-large", name });

  const nextPath = (): string => `${part.path}-${inside.length + 1}`;
  const inside: UnwrappedPart[] = [];
  for (const file of tnef.files) inside.push(await context.unwrap(fileOf(file, workspace.add(file.data, nextPath()))));
  let hasObjects = tnef.hasObjects;
  for (const item of tnef.items) {
    if (workspace.reserve(item.length * 1.4)) inside.push(await context.unwrap(messageOf(item, nextPath(), workspace)));
    else hasObjects = true;
  }
  const { body, rtfWithPictures, complete } = await bodyOf(tnef.message, workspace);
  if (rtfWithPictures) inside.push(asFile(withType(workspace.add(rtfWithPictures, nextPath()), RTF), "message.rtf"));

  const opened = { ...syntheticMultipart(body ? [body, ...inside] : inside), outlookBody: body };
  if (!tnef.intact || !complete) opened.notice = { kind: "damaged", name };
  else if (hasObjects || !MAIL_CLASS.test(tnef.message.messageClass)) opened.notice = { kind: "outlook-items", name };
  if (opened.notice || opened.children?.length === 0) opened.children?.push(container);
  return opened;
}

function fileOf(file: TnefFile, bytes: UnwrappedPart): UnwrappedPart {
  const declared = parseContentType(file.mediaType);
  const type = declared && declared.type !== "multipart" ? `${declared.type}/${declared.subtype}` : UNKNOWN_BINARY;
  const name = safeBaseName(file.name) || (declared?.type === "multipart" ? "smime.p7m" : "attachment.bin");
  const id = Buffer.from(file.contentId).toString("latin1") || undefined;
  return { ...asFile(withType(bytes, type), name), id };
}

/**
 * Converts an attached Outlook item to an attached message, with a generated header and the item as its winmail.dat.
 */
function messageOf(item: Buffer, path: string, workspace: Workspace): UnwrappedPart {
  const { subject = "", senderName = "", senderAddress = "", sentAt = null } = readTnef(item)?.message ?? {};
  const encoded = (text: string): string => libmime.encodeWord(oneLine(text), "B", 52);
  // Inside Exchange, a sender's address is a directory name that means nothing elsewhere.
  const address = /^[\w.+'=-]+@[\w.-]+$/.test(senderAddress) ? senderAddress : "";
  const fields = [
    (senderName || address) && `From: ${senderName && `${encoded(senderName)} `}<${address}>`,
    subject && `Subject: ${encoded(subject)}`,
    sentAt && `Date: ${sentAt.toUTCString()}`,
    "MIME-Version: 1.0",
    `Content-Type: ${TNEF}; name="winmail.dat"`,
    "Content-Transfer-Encoding: base64",
  ];
  const header = fields.flatMap((field) => (field ? libmime.foldLines(field) : [])).join("\r\n");
  const bytes = Buffer.from(`${header}\r\n\r\n${item.toString("base64").replace(/.{1,76}/g, "$&\r\n")}`);
  return asFile(withType(workspace.add(bytes, path), "message/rfc822"), safeFileName(`${subject || "message"}.eml`));
}

interface OutlookBody {
  body?: UnwrappedPart;
  /** The RTF, if it has pictures that the body lacks. */
  rtfWithPictures?: Buffer;
  complete: boolean;
}

/** Extracts the body, which Outlook may have stored as plain text, HTML, RTF or several of these. */
async function bodyOf(message: TnefMessage, workspace: Workspace): Promise<OutlookBody> {
  const add = async (text: TnefText | undefined, subtype: "plain" | "html"): Promise<UnwrappedPart | undefined> => {
    const part = text && workspace.addText(text.bytes, subtype, text.charset);
    return part && /\S/.test(await workspace.text(part)) ? part : undefined;
  };
  let [plain, html] = [await add(message.plain, "plain"), await add(message.html, "html")];
  const result: OutlookBody = { complete: true };
  if (!html && message.compressedRtf) {
    const decompressed = decompressRtf(message.compressedRtf, Math.floor(Math.min(workspace.bytesLeft, MAX_RTF_SIZE)));
    result.complete = decompressed?.complete ?? false;
    if (decompressed && workspace.reserve(decompressed.rtf.length)) {
      const { format, text, hasPictures } = await readRtf(decompressed.rtf);
      if (hasPictures) result.rtfWithPictures = decompressed.rtf;
      // Prefer the RTF's text to the plain version, which lacks the links and may be only the start of the text.
      if (format === "html" && text !== "") html = workspace.addText(text, "html");
      else if (text !== "" && (result.complete || !plain)) plain = workspace.addText(text, "plain");
    }
  }
  return {
    ...result,
    body: plain && html ? syntheticMultipart([plain, html], undefined, "alternative") : (html ?? plain),
  };
}
