import libmime from "libmime";
import { safeFileName } from "../../mime/header/parameters.ts";
import { MessageHead } from "../formats/head.ts";
import { type Entity, field, fileEntity, messageEntity, textEntity, withParameters } from "./entities.ts";
import { type MapiAttachment, type MapiMessage, type Properties, Tag, Type } from "./mapi.ts";
import { oleContent } from "./ole.ts";

/** Values of PidTagAttachMethod. The others are for OLE objects, and for links to a file or a web page. */
const Method = { byValue: 1, message: 5 } as const;
/**
 * An empty file has no data property, but its stated size still counts its name, icon and so on, up to about this. An
 * attachment without data that states more has not been downloaded.
 */
const MAX_EMPTY_SIZE = 8192;
const MEDIA_TYPE = /^(?!multipart\/|message\/)[\w.+-]+\/[\w.+-]+$/;
/** The ASN.1 of the object identifier for signedData (RFC 5652 §5.1). */
const SIGNED_DATA = Buffer.from("06092a864886f70d010702", "hex");

export interface Attached {
  entity: Entity;
  /** Whether the HTML body refers to it. */
  isInline: boolean;
}

export function attachmentName(properties: Properties): string {
  const names = [Tag.attachLongFilename, Tag.attachFilename, Tag.displayName].map((id) => properties.text(id));
  return safeFileName(names.find((name) => name.trim() !== "") ?? "");
}

export async function attachmentOf(
  attachment: MapiAttachment,
  properties: Properties,
  html: string,
  convert: (message: MapiMessage) => Promise<Entity>,
): Promise<Attached> {
  const method = properties.number(Tag.attachMethod) ?? Method.byValue;
  const name = attachmentName(properties);
  if (method === Method.message) {
    const fileName = `${name.replace(/\.(?:msg|eml)$/i, "") || "message"}.eml`;
    return { entity: messageEntity(disposition(fileName), await convert(attachment.message())), isInline: false };
  }
  const data = properties.get(Tag.attachData);
  if (data?.type === Type.object) {
    const { bytes, extension } = oleContent(attachment.storage());
    return { entity: attachedFile(`${name || "object"}.${extension}`, bytes), isInline: false };
  }
  const link = properties.text(Tag.attachLongPathname) || properties.text(Tag.attachPathname);
  const [bytes = Buffer.alloc(0)] = data?.values ?? [];
  if (bytes.length === 0 && method !== Method.byValue && link)
    return { entity: textEntity("plain", `${name}: ${link}\n`), isInline: false };
  if (bytes.length === 0 && (properties.number(Tag.attachSize) ?? 0) > MAX_EMPTY_SIZE)
    throw new Error("Outlook has not downloaded it");

  const stated = properties.text(Tag.attachMimeTag).toLowerCase().split(";")[0]?.trim() ?? "";
  if ((stated === "message/rfc822" || /\.eml$/i.test(name)) && !bytes.includes(0) && new MessageHead(bytes).isMail)
    return { entity: messageEntity(disposition(name), [bytes]), isInline: false };
  const id = properties.text(Tag.attachContentId).replace(/[<>\s]/g, "");
  const location = properties.text(Tag.attachContentLocation);
  const references = [...(id ? [`cid:${id}`, `cid:${encodeURI(id)}`] : []), ...(location ? [location] : [])];
  const isInline = references.some((reference) => html.includes(reference));
  const header = [
    contentType(name, stated),
    disposition(name, isInline ? "inline" : "attachment"),
    id && field("Content-ID", `<${id}>`),
    location && field("Content-Location", location),
  ];
  return { entity: fileEntity(header.join(""), bytes), isInline };
}

export function attachedFile(name: string, bytes: Buffer): Entity {
  return fileEntity(contentType(name, "") + disposition(name), bytes);
}

/**
 * The body of an S/MIME message, which Outlook keeps untouched as its only attachment ([MS-OXOSMIME] §2.1): a whole
 * multipart/signed with its header, or the bare CMS data. Null if the attachment is neither.
 */
export function smimeEntity(properties: Properties): Entity | null {
  const bytes = properties.bytes(Tag.attachData) ?? Buffer.alloc(0);
  if (bytes[0] === 0x30) {
    const type = bytes.subarray(0, 32).includes(SIGNED_DATA) ? "signed-data" : "enveloped-data";
    const parameters = { "smime-type": type, name: "smime.p7m" };
    const header = field("Content-Type", withParameters("application/pkcs7-mime", parameters));
    return fileEntity(header + disposition("smime.p7m"), bytes);
  }
  const head = new MessageHead(bytes);
  const type = head.get("content-type");
  const blankLine = /\r?\n\r?\n/.exec(bytes.toString("latin1", 0, 1024 * 1024));
  if (!type || !blankLine) return null;
  const encoding = head.get("content-transfer-encoding");
  const header = field("Content-Type", type) + (encoding ? field("Content-Transfer-Encoding", encoding) : "");
  return [Buffer.from(`${header}\r\n`, "latin1"), bytes.subarray(blankLine.index + blankLine[0].length)];
}

function contentType(name: string, stated: string): string {
  // The status part of a delivery report is text, and a message/* part may not be in base64.
  const usable = stated.replace(/^message\/(?:delivery-status|disposition-notification)$/, "text/plain");
  const types = [usable.replace("application/octet-stream", ""), libmime.detectMimeType(name || "file.bin")];
  return field("Content-Type", types.find((type) => MEDIA_TYPE.test(type)) ?? "application/octet-stream");
}

function disposition(filename: string, type = "attachment"): string {
  return field("Content-Disposition", withParameters(type, filename ? { filename } : {}));
}
