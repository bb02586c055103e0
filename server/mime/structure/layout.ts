import { decodeOctets } from "../encoding/charset.ts";
import { unescapeHex } from "../encoding/transfer-encoding.ts";
import { decodeHeader } from "../header/fields.ts";
import { fileName, parameterOctets, safeFileName } from "../header/parameters.ts";
import type { Octets, Part } from "../types.ts";

export type BodyPreference = "html" | "text";

/** A part of either the parsed tree or an unwrapped tree. Only unwrapped parts have a `path`. */
type Tree<Node> = Part & { children?: Node[]; path?: string };

export interface PlacedPart<Node extends Part = Part> {
  part: Node;
  /** The IMAP part number within the given root, such as "1.2" (RFC 3501 §6.4.5). For an unwrapped part, its `path`. */
  section: string;
}

export interface AttachedPart<Node extends Part = Part> extends PlacedPart<Node> {
  /** The sender's name for it, or a default for its type. */
  name: string;
  /** Without angle brackets. The HTML may show this part through a `cid:` URL. */
  contentId?: string;
}

export interface Layout<Node extends Part = Part> {
  /** The text parts to show, in order. Each is HTML if its subtype is "html", and plain text otherwise. */
  body: PlacedPart<Node>[];
  /** The remaining parts, including images that the HTML embeds. `listedAttachments` leaves those out. */
  attachments: AttachedPart<Node>[];
}

const BODY_TYPES = new Set(["text/plain", "text/html", "message/delivery-status", "message/global-delivery-status"]);

/** Alternative formats of the body that are neither shown nor offered as attachments. */
const SPARE_RENDERINGS = new Set(["text/enriched", "text/richtext", "text/watch-html", "text/x-amp-html"]);

const DEFAULT_NAMES = new Map([
  ["text/calendar", "invite.ics"],
  ["application/ics", "invite.ics"],
  ["text/vcard", "contact.vcf"],
  ["text/x-vcard", "contact.vcf"],
  ["text/plain", "attachment.txt"],
  ["text/rfc822-headers", "headers.txt"],
  ["message/disposition-notification", "receipt.txt"],
  ["application/ms-tnef", "winmail.dat"],
  ["application/vnd.ms-tnef", "winmail.dat"],
  ["application/pgp-signature", "signature.asc"],
  ["application/pkcs7-signature", "smime.p7s"],
  ["application/x-pkcs7-signature", "smime.p7s"],
  ["application/pkcs7-mime", "smime.p7m"],
  ["image/jpeg", "image.jpg"],
  ["image/svg+xml", "image.svg"],
  ["audio/mpeg", "audio.mp3"],
]);

/** Sorts a message's parts into what is shown and what is attached. An attached message is one attachment. */
export function layOut<Node extends Tree<Node>>(root: Node, prefer: BodyPreference = "html"): Layout<Node> {
  // Every part of the result is a node of the tree, or a copy of one.
  return place(placedAt(root, root.children ? "" : "1"), prefer) as Layout<Node>;
}

function placedAt(part: Tree<Part>, section: string): PlacedPart {
  return { part, section: part.path ?? section };
}

/** Returns the attachments to list for the user: all except the images that the displayed HTML embeds. */
export function listedAttachments(layout: Layout, embeddedIds: ReadonlySet<string>): AttachedPart[] {
  return layout.attachments.filter(
    (attachment) => !(isEmbeddable(attachment) && embeddedIds.has(attachment.contentId)),
  );
}

export function isEmbeddable(attachment: AttachedPart): attachment is AttachedPart & { contentId: string } {
  const { type, subtype } = attachment.part;
  return attachment.contentId !== undefined && (type === "image" || subtype === "octet-stream");
}

/** The Content-IDs that `cid:` URLs in HTML source name (RFC 2392 §2). */
export function referencedContentIds(html: string): Set<string> {
  const ids = new Set<string>();
  for (const [, id = ""] of html.matchAll(/\bcid:([^\s"'<>)]+)/gi)) {
    ids.add(id);
    if (id.includes("%")) ids.add(decodeOctets(unescapeHex(id, "%")));
  }
  return ids;
}

/**
 * If a multipart's boundary was never found, returns its body as a plain-text part. Otherwise returns null. The parser
 * gives such a multipart a single empty placeholder child, by which it is recognised here.
 */
export function textOfBrokenMultipart(part: Tree<Part>): Part | null {
  const [first] = part.children ?? [];
  // Unwrapped trees are excluded: they have no broken multiparts, and their offsets are not in ascending order.
  if (first === undefined || first.start < part.end || part.path !== undefined) return null;
  const { children: _, ...rest } = part;
  return { ...rest, type: "text", subtype: "plain" };
}

function place(placed: PlacedPart, prefer: BodyPreference): Layout {
  const { part, section } = placed;
  if (!part.children) return isBodyText(placed) ? { body: [placed], attachments: [] } : asAttachment(placed);
  const text = textOfBrokenMultipart(part);
  if (text) return { body: [{ part: text, section: section || "1" }], attachments: [] };
  const stem = section === "" ? "" : `${section}.`;
  const children = part.children.map((child, index) => placedAt(child, `${stem}${index + 1}`));
  if (part.subtype === "alternative") return placeAlternatives(children, prefer);
  if (part.subtype === "related") return placeRelated(part, children, prefer);
  return merge(children.map((child) => place(child, prefer)));
}

/**
 * Shows the last alternative in the preferred format (RFC 2046 §5.1.4). Files in the others, such as invitations, are
 * listed.
 */
function placeAlternatives(children: PlacedPart[], prefer: BodyPreference): Layout {
  const layouts = children.map((child) => place(child, prefer));
  const shown = layouts.filter(({ body }) => body.some(({ part }) => part.end > part.bodyStart));
  const hasHtml = ({ body }: Layout): boolean => body.some(({ part }) => part.subtype === "html");
  const chosen = shown.findLast((layout) => hasHtml(layout) === (prefer === "html")) ?? shown.at(-1);
  const { attachments } = merge(layouts);
  if (!chosen) return { body: [], attachments };
  return { body: chosen.body, attachments: attachments.filter(({ part }) => !SPARE_RENDERINGS.has(mediaType(part))) };
}

/**
 * Shows the root part and treats the others as its resources (RFC 2387 §3.2). Text without a Content-ID or a
 * Content-Location is shown too, since nothing can refer to it.
 */
function placeRelated(related: Part, children: PlacedPart[], prefer: BodyPreference): Layout {
  const start = contentId(parameterOctets(related.parameters, "start"));
  const root = (start !== undefined && children.find(({ part }) => contentId(part.id) === start)) || children[0];
  const isResource = ({ part }: PlacedPart): boolean => !part.children && (part.id ?? part.location) !== undefined;
  return merge(
    children.map((child) => (child !== root && isResource(child) ? asAttachment(child) : place(child, prefer))),
  );
}

function merge(layouts: Layout[]): Layout {
  return {
    body: layouts.flatMap(({ body }) => body),
    attachments: layouts.flatMap(({ attachments }) => attachments),
  };
}

/**
 * Whether a part is shown as body text. Text with a file name is shown only if it is inline and is the first or only
 * part.
 */
export function isBodyText({ part, section }: PlacedPart): boolean {
  if (!BODY_TYPES.has(mediaType(part))) return false;
  const disposition = part.disposition?.type;
  if (disposition === "attachment") return false;
  return fileName(part) === undefined || (disposition === "inline" && /(^|-)1(\.1)*$/.test(section));
}

function asAttachment(placed: PlacedPart): Layout {
  const attachment: AttachedPart = { ...placed, name: fileName(placed.part) ?? defaultName(placed.part) };
  const id = contentId(placed.part.id);
  if (id !== undefined) attachment.contentId = id;
  return { body: [], attachments: [attachment] };
}

function defaultName(part: Part): string {
  if (part.message) return safeFileName(`${decodeHeader(part.message.envelope.subject ?? "").trim() || "message"}.eml`);
  const stem = ["image", "audio", "video"].includes(part.type) ? part.type : "attachment";
  const extension = /^(?:x-)?([a-z0-9]{2,4})$/.exec(part.subtype)?.[1] ?? (part.type === "text" ? "txt" : "bin");
  return DEFAULT_NAMES.get(mediaType(part)) ?? `${stem}.${extension}`;
}

function contentId(value: Octets | undefined): string | undefined {
  if (value === undefined) return undefined;
  return decodeOctets(/<([^<>]*)>/.exec(value)?.[1] ?? value).trim() || undefined;
}

export function mediaType({ type, subtype }: Part): string {
  return `${type}/${subtype}`;
}
