import { promisify } from "node:util";
import { constants, inflate } from "node:zlib";
import { decodeTransfer } from "../encoding/transfer-encoding.ts";
import { fileName } from "../header/parameters.ts";
import { mediaType } from "../structure/layout.ts";
import { readCms } from "./cms.ts";
import { isMimeEntity, sniffType, textSubtype, UNKNOWN_BINARY } from "./sniff.ts";
import { asFile, asText, syntheticMultipart, withType } from "./tree.ts";
import type { UnwrappedPart } from "./types.ts";
import type { UnwrapContext, Workspace } from "./workspace.ts";

// Unwraps S/MIME that comes as one opaque part (RFC 8551 §3.2): signed, compressed or encrypted.

const EXTENSION = /\.p7[mz]$/i;
const STANDARD_NAME = /^smime\.p7[mz]$/i;
/**
 * The highest expansion ratio allowed, so that a small compressed message cannot cost as much to read as the largest.
 */
const MAX_INFLATION = 200;

export function isSmime(part: UnwrappedPart): boolean {
  return /^application\/(x-)?pkcs7-mime$/.test(mediaType(part)) || EXTENSION.test(fileName(part) ?? "");
}

export async function openSmime(part: UnwrappedPart, context: UnwrapContext): Promise<UnwrappedPart> {
  const { workspace } = context;
  const given = fileName(part);
  const name = given ?? "smime.p7m";
  // Any other name is that of a document which somebody signed and attached, such as invoice.pdf.p7m.
  const isDocument = !STANDARD_NAME.test(name);
  const file = asFile(part, given ? undefined : name);
  if (readCms(withoutArmour(await workspace.head(part)))?.kind === "encrypted") {
    return syntheticMultipart([file], { kind: "encrypted", name: isDocument ? name : undefined });
  }
  const bytes = await workspace.decode(part);
  if (!bytes) return syntheticMultipart([file], { kind: "too-large", name });
  // Outlook also stores a clear-signed MIME message under the name smime.p7m.
  if (isMimeEntity(bytes) && !isDocument) return context.unwrap((await workspace.addMessage(bytes, part.path)).root);
  const cms = readCms(withoutArmour(bytes));
  if (!cms) return isDocument ? file : syntheticMultipart([file], { kind: "damaged", name });
  if (!("content" in cms)) return file;
  const content = cms.kind === "compressed" ? await inflated(cms.content, workspace) : cms.content;
  if (!content) return syntheticMultipart([file], { kind: "damaged", name });

  const holdsMessage = isMimeEntity(content) && (!isDocument || /^[^.]*\.p7[mz]$/i.test(name));
  const inner = holdsMessage
    ? (await workspace.addMessage(content, part.path)).root
    : documentOf(content, workspace.add(content, `${part.path}-1`), isDocument ? name.replace(EXTENSION, "") : null);
  const isSigned = cms.kind === "signed" && (holdsMessage || !isDocument);
  const opened = syntheticMultipart([await context.unwrap(inner)], isSigned ? { kind: "signed" } : undefined);
  if (!cms.complete) return syntheticMultipart([opened, file], { kind: "damaged", name });
  // Keep the .p7m file of a signed document too, because only the signed original has legal force.
  return isDocument ? syntheticMultipart([opened, file]) : opened;
}

function documentOf(bytes: Buffer, part: UnwrappedPart, name: string | null): UnwrappedPart {
  const type = sniffType(bytes);
  if (name !== null) return asFile(withType(part, type?.startsWith("image/") ? type : UNKNOWN_BINARY), name);
  return type ? withType(part, type) : asText(part, textSubtype(bytes));
}

/** Decodes the base64, with or without PEM's BEGIN line, that some signing programs wrap around the CMS structure. */
function withoutArmour(bytes: Buffer): Buffer {
  const start = /^(\s*-----BEGIN [A-Z0-9 ]+-----\s+)?(?=M[A-I])/.exec(bytes.toString("latin1", 0, 64))?.[0];
  return start === undefined ? bytes : decodeTransfer("base64", bytes.subarray(start.length));
}

/** Inflates a zlib stream. Returns null if it is damaged, or expands beyond `MAX_INFLATION` or the memory budget. */
async function inflated(bytes: Buffer, workspace: Workspace): Promise<Buffer | null> {
  const maxOutputLength = Math.max(1, Math.floor(Math.min(bytes.length * MAX_INFLATION, workspace.bytesLeft)));
  const options = { maxOutputLength, finishFlush: constants.Z_SYNC_FLUSH };
  const content = await promisify(inflate)(bytes, options).catch(() => null);
  // A failure is charged the full amount, because it may have inflated that much before it failed.
  workspace.reserve(content?.length ?? maxOutputLength);
  return content;
}
