import { isEncoded } from "../encoding/transfer-encoding.ts";
import { textOfBrokenMultipart } from "../structure/layout.ts";
import type { ParsedMessage, Part } from "../types.ts";
import type { UnwrappedMessage, UnwrappedPart, WrapperNotice } from "./types.ts";

/** Copies a parsed message, giving each part a path that starts with `prefix`, and moving its offsets by `shift`. */
export function withPaths({ envelope, root }: ParsedMessage, prefix: string, shift = 0): UnwrappedMessage {
  const isLeaf = !root.children || textOfBrokenMultipart(root) !== null;
  return { envelope, root: copyPart(root, isLeaf ? `${prefix}1` : prefix, shift) };
}

function copyPart(original: Part, path: string, shift: number): UnwrappedPart {
  const { children, message, ...fields } = textOfBrokenMultipart(original) ?? original;
  const [start, bodyStart, end] = [fields.start + shift, fields.bodyStart + shift, fields.end + shift];
  const part: UnwrappedPart = { ...fields, start, bodyStart, end, path };
  if (original.children && !children) part.declaredMultipart = original.subtype;
  // RFC 2046 §5.2.1 forbids encoding an attached message, but senders do, and the parsed tree then describes the code.
  if (message && !isEncoded(part.encoding)) part.message = withPaths(message, `${path}-`, shift);
  if (children) {
    const stem = path === "" || path.endsWith("-") ? path : `${path}.`;
    part.children = children.map((child, index) => copyPart(child, `${stem}${index + 1}`, shift));
    part.outerRanges = [
      [bodyStart, part.children[0]?.start ?? bodyStart],
      [part.children.at(-1)?.end ?? end, end],
    ];
  }
  return part;
}

/** Creates a multipart that exists only in the unwrapped tree, and has no bytes of its own. */
export function syntheticMultipart(
  children: UnwrappedPart[],
  notice?: WrapperNotice,
  subtype = "mixed",
): UnwrappedPart {
  const nowhere = { start: 0, bodyStart: 0, end: 0, lines: 0, path: "" };
  return { ...nowhere, type: "multipart", subtype, parameters: [], encoding: "7bit", children, notice };
}

/** Relabels a part so that it is shown as body text. */
export function asText(part: UnwrappedPart, subtype: "plain" | "html"): UnwrappedPart {
  const { disposition: _, ...rest } = part;
  const parameters = part.parameters.filter(([name]) => !/^name(\*|$)/.test(name));
  return { ...rest, type: "text", subtype, parameters };
}

/** Relabels a part so that it is listed as an attachment. Without `name`, it keeps any name that it has. */
export function asFile(part: UnwrappedPart, name?: string): UnwrappedPart {
  const parameters = part.disposition?.parameters ?? [];
  const file: UnwrappedPart = { ...part, disposition: { type: "attachment", parameters } };
  if (name) file.disposition = { type: "attachment", parameters: [["filename", Buffer.from(name).toString("latin1")]] };
  return file;
}

export function withType(part: UnwrappedPart, mediaType: string): UnwrappedPart {
  const [type = "application", subtype = "octet-stream"] = mediaType.split("/");
  return { ...part, type, subtype };
}

export function sizeOf(part: Part): number {
  return part.end - part.bodyStart;
}

/** A part and all below it in reading order, without the parts of attached messages. */
export function partsOf(part: UnwrappedPart, found: UnwrappedPart[] = []): UnwrappedPart[] {
  found.push(part);
  for (const child of part.children ?? []) partsOf(child, found);
  return found;
}

/** Returns a message's notices without duplicates. Those of attached messages are not included. */
export function noticesOf(root: UnwrappedPart): WrapperNotice[] {
  const isPartly = hasUnsigned(root);
  const notices = partsOf(root)
    .flatMap(({ notice }) => notice ?? [])
    .map((notice): WrapperNotice => (notice.kind === "signed" ? { ...notice, isPartly } : notice));
  return [...new Map(notices.map((notice) => [JSON.stringify(notice), notice])).values()];
}

/** Whether any content is outside a signature. In a multipart/signed, only the first part is signed (RFC 1847 §2.1). */
function hasUnsigned(part: UnwrappedPart): boolean {
  const { children, notice } = part;
  if (!children) return sizeOf(part) > 0;
  return children.slice(notice?.kind === "signed" ? 1 : 0).some(hasUnsigned);
}
