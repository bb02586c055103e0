import { isUtf8 } from "node:buffer";
import { decodeCharset } from "../encoding/charset.ts";
import { decodeTransfer } from "../encoding/transfer-encoding.ts";
import { parameterOctets, safeBaseName } from "../header/parameters.ts";
import { VisibleText } from "../html/visible-text.ts";
import { decodeText, textCharset } from "../text/decode.ts";
import { withoutRepeatedBody } from "./duplicate-bodies.ts";
import { type InlineBlock, mayHoldBlocks, splitBlocks } from "./inline-blocks.ts";
import { MAX_SCANNED_BYTES } from "./limits.ts";
import { hasActiveContent, sniffType, UNKNOWN_BINARY } from "./sniff.ts";
import { asFile, asText, sizeOf, syntheticMultipart, withType } from "./tree.ts";
import type { UnwrappedPart } from "./types.ts";
import { closeUnclosed } from "./unclosed-html.ts";
import type { UnwrapContext } from "./workspace.ts";

// Unwraps a part that is labelled as body text. It may really be a file or an encoded multipart, or may have files or
// PGP blocks among its lines.

/** Only this many bytes of HTML are checked here. Longer HTML is seldom blank, and the renderer handles it if it is. */
const MAX_CHECKED_HTML = 8 * 1024;
const PGP_MESSAGE = "-----BEGIN PGP MESSAGE-----";

export async function openBodyText(labelled: UnwrappedPart, context: UnwrapContext): Promise<UnwrappedPart> {
  const { workspace } = context;
  const isHtml = labelled.subtype === "html";
  const raw = await workspace.raw(labelled, isHtml ? MAX_CHECKED_HTML : MAX_SCANNED_BYTES);
  const isWhole = raw.length === sizeOf(labelled);
  const part = isUnencoded(labelled.encoding, raw) ? { ...labelled, encoding: "8bit" } : labelled;
  const bytes = decodeTransfer(part.encoding, raw, "keep");
  const type = sniffType(bytes, parameterOctets(part.parameters, "charset"));
  if (type && !(type === UNKNOWN_BINARY && onlyLooksBinary(part, bytes))) return context.unwrap(withType(part, type));
  const isUnclosed = isHtml && closeUnclosed(bytes.toString("latin1"), isWhole) !== null;
  if (isUnclosed && sizeOf(part) <= MAX_SCANNED_BYTES) return withClosedHtml(part, context);
  if (isWhole && (isHtml ? isBlankHtml(decodeText(part, raw)) : isBlank(bytes)))
    return { ...part, end: part.bodyStart };
  if (isHtml)
    return bytes.includes(PGP_MESSAGE) && isArmourInHtml(bytes) ? { ...part, notice: { kind: "encrypted" } } : part;
  return (await openMultipart(part, bytes, context)) ?? (mayHoldBlocks(bytes) ? openBlocks(part, context) : part);
}

async function withClosedHtml(part: UnwrappedPart, { workspace }: UnwrapContext): Promise<UnwrappedPart> {
  const bytes = await workspace.decode(part);
  const html = bytes && closeUnclosed(bytes.toString("latin1"), true);
  if (!html) return part;
  const { start, bodyStart, end, encoding } = workspace.add(Buffer.from(html, "latin1"), part.path);
  return { ...part, start, bodyStart, end, encoding };
}

/** Whether there is only white space. */
export function isBlank(bytes: Buffer): boolean {
  return bytes.every((byte) => byte <= 0x20);
}

function isBlankHtml(html: string): boolean {
  if (/<img|background/i.test(html) || hasActiveContent(html)) return false;
  const reader = new VisibleText();
  for (let at = 0; at < html.length; at += 512) if (/\S/.test(reader.write(html.slice(at, at + 512)))) return false;
  return !/\S/.test(reader.end());
}

function isArmourInHtml(bytes: Buffer): boolean {
  return new VisibleText().end(bytes.toString("latin1")).trimStart().startsWith(PGP_MESSAGE);
}

/** Whether bytes that look binary are really text: unlabelled UTF-16, or text that contains a yEnc block. */
function onlyLooksBinary(part: UnwrappedPart, bytes: Buffer): boolean {
  return bytes.includes("=ybegin ") || (bytes.includes(0) && /utf-?16/.test(textCharset(part, bytes) ?? ""));
}

/**
 * Whether a body claims a transfer encoding that was never applied. The parser checks this too, but only on the first
 * line.
 */
function isUnencoded(encoding: string, raw: Buffer): boolean {
  if (encoding.includes("uue")) return !raw.includes("begin ");
  if (encoding !== "base64") return false;
  const text = raw.toString("latin1", 0, 4096).trim();
  // The body is encoded if it starts with a line of base64, whatever follows, or if it is base64 in space-separated
  // groups.
  if (/^[A-Za-z0-9+/]{20}\S*\s*$/m.test(text.slice(0, 200)) || /^[\w+/]{4}( [\w+/=]{4})+$/.test(text)) return false;
  const [firstLine = ""] = text.split(/\s/, 1);
  const decoded = decodeTransfer(encoding, Buffer.from(firstLine, "latin1"));
  const startsAsCode =
    /^(?:[\w+/]{4})*(?:[\w+/]{2}[\w+/=]=|[\w+/]{4})$/.test(firstLine) && (firstLine.endsWith("=") || isUtf8(decoded));
  return !startsAsCode && /\S[ \t]+\S|[.,:<]/.test(text);
}

/**
 * Parses a multipart that was transfer-encoded as a whole, so that the parser found no delimiter. Returns null for
 * other parts.
 */
async function openMultipart(part: UnwrappedPart, head: Buffer, context: UnwrapContext): Promise<UnwrappedPart | null> {
  if (part.declaredMultipart === undefined) return null;
  const boundary = /^--([!#-[\]-~][ !#-[\]-~]{0,200}?)[ \t]*\r?\n(?=content-)/im.exec(head.toString("latin1"))?.[1];
  const body = boundary === undefined ? null : await context.workspace.decode(part);
  if (!body) return null;
  const header = Buffer.from(`Content-Type: multipart/${part.declaredMultipart}; boundary="${boundary}"\r\n\r\n`);
  const { root } = await context.workspace.addMessage(Buffer.concat([header, body]), part.path);
  return root.children ? context.unwrap(root) : null;
}

async function openBlocks(part: UnwrappedPart, context: UnwrapContext): Promise<UnwrappedPart> {
  const bytes = await context.workspace.decode(part);
  const blocks = bytes ? await splitBlocks(bytes) : [];
  if (blocks.length <= 1) return part;
  const children: UnwrappedPart[] = [];
  let position = 0;
  for (const block of blocks) {
    if (block.kind === "text" && isBlank(block.bytes)) continue;
    if (block.kind === "file" && !context.workspace.reserve(block.bytes.length)) return part;
    const path = block.kind === "text" ? "" : `${part.path}-${++position}`;
    children.push(await partOfBlock(block, context.workspace.add(block.bytes, path), part, context));
  }
  return syntheticMultipart(await withoutRepeatedBody(children, context.workspace));
}

async function partOfBlock(
  block: InlineBlock,
  added: UnwrappedPart,
  host: UnwrappedPart,
  context: UnwrapContext,
): Promise<UnwrappedPart> {
  if (block.kind === "encrypted") return syntheticMultipart([asFile(added, "encrypted.asc")], { kind: "encrypted" });
  if (block.kind !== "file") {
    const text = asText({ ...added, parameters: host.parameters }, "plain");
    return block.kind === "text" ? text : syntheticMultipart([await context.unwrap(text)], { kind: "signed" });
  }
  const written = decodeCharset(Buffer.from(block.name, "latin1"), parameterOctets(host.parameters, "charset"));
  const name = safeBaseName(written) || "attachment.bin";
  // Text is typed as such, so that it is searched as an attached text file is.
  const isText = /\.(txt|csv|tsv|log|out)$/i.test(name) && sniffType(block.bytes) === null;
  const file = asFile(withType(added, isText ? "text/plain" : UNKNOWN_BINARY), name);
  const opened = await context.unwrap(file);
  return block.complete ? opened : syntheticMultipart([opened], { kind: "damaged", name });
}
