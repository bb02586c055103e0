import { isUtf8 } from "node:buffer";
import { bufferContent, concatenated, readAll, sliced } from "../content.ts";
import { decodeTransferStream, isEncoded } from "../encoding/transfer-encoding.ts";
import { completeUtf8Length } from "../encoding/utf8.ts";
import { leadingFields } from "../header/fields.ts";
import { fileName, parameter } from "../header/parameters.ts";
import { MAX_SPLIT_BYTES } from "../limits.ts";
import { isBodyText, mediaType } from "../structure/layout.ts";
import { parseContent } from "../structure/parse.ts";
import type { Content, Octets, Part } from "../types.ts";
import { MAX_SCANNED_BYTES } from "./limits.ts";
import { sniffType } from "./sniff.ts";
import { asFile, partsOf, syntheticMultipart, withType } from "./tree.ts";
import type { MessageSource, UnwrappedPart } from "./types.ts";
import type { UnwrapContext, Workspace } from "./workspace.ts";

// Handles message/partial (RFC 2046 §5.2.2): one message sent in several fragments, as scanners do with a large scan.

export interface Fragment {
  part: Part;
  /** The same in all fragments of one message. */
  id: string;
  number: number;
  /** Only the last fragment has to state it. */
  total: number | null;
}

/**
 * The fields that a reassembled message takes from the header inside the first fragment, not the outer one (§5.2.2.1).
 */
const INNER_FIELD = /^(content-.*|subject|message-id|encrypted|mime-version)$/;

const MAX_DECODED_RUNS = 10;

/** Finds the message/partial part: the root itself, or one of its children if a gateway has added a footer. */
export function findFragment(root: Part): Fragment | null {
  const part = [root, ...(root.children ?? [])].find((one) => mediaType(one) === "message/partial");
  if (!part) return null;
  const count = (name: string): number => Number(/^\s*(\d{1,6})\s*$/.exec(parameter(part.parameters, name) ?? "")?.[1]);
  const [id, number] = [parameter(part.parameters, "id")?.trim() ?? "", count("number")];
  return number > 0 ? { part, id, number, total: count("total") || null } : null;
}

/**
 * Unwraps a single fragment into a notice, the text and complete files that it contains, and its raw bytes as a file.
 */
export async function openFragment(part: UnwrappedPart, context: UnwrapContext): Promise<UnwrappedPart> {
  const { workspace } = context;
  const fragment = findFragment(part);
  if (!fragment) return part;
  const { number, total } = fragment;
  const shown: UnwrappedPart[] = [];
  let about = "";
  const bytes = number === 1 ? await workspace.decode(part) : null;
  if (bytes) {
    const { root } = await workspace.addMessage(bytes, part.path);
    const last = partsOf(root).at(-1) ?? root;
    // Drop the last file if it continues in the next fragment, because half a file could not be opened.
    if (total !== 1 && last.end >= root.end - 2 && !isBodyText({ part: last, section: last.path })) {
      about = fileName(last) ?? "";
      Object.assign(last, syntheticMultipart([]), { message: undefined });
    }
    shown.push(await context.unwrap(root));
  } else {
    shown.push(...(await looseText(part, workspace)));
  }
  const name = `part ${number}${total ? ` of ${total}` : ""}${about && ` (${about})`}.txt`;
  return syntheticMultipart([...shown, asFile(withType(part, "application/octet-stream"), name)], {
    kind: "partial",
    number,
    total,
  });
}

/**
 * Extracts readable text from a fragment other than the first. It starts at an arbitrary point with no header, so this
 * drops whatever looks like encoded data or MIME structure, and decodes base64 that holds text.
 */
async function looseText(part: UnwrappedPart, workspace: Workspace): Promise<UnwrappedPart[]> {
  const bytes = await workspace.head(part, MAX_SCANNED_BYTES);
  if (sniffType(bytes) !== null || !workspace.reserve(bytes.length)) return [];
  const written = bytes.toString("latin1");
  const text = written
    .replace(/^(?:[A-Za-z0-9+/]{40,}={0,2}|M[ -`]{60})\r?(?:\n|$)(?:[A-Za-z0-9+/]{1,39}={0,2}\r?(?:\n|$))?/gm, "")
    .replace(/^[A-Za-z0-9+/]+=+\r?$(?<=^(?:.{4})+\r?)|^--\S+\r?$|^content-[\w-]+:.*(?:\r?\n[ \t].*){0,9}/gim, "")
    .replace(/^[\r\n]+/, "");
  const add = (found: Octets): UnwrappedPart =>
    workspace.addText(Buffer.from(found, "latin1"), /<\/(p|div|td|a|span|body)>|<br\b/i.test(found) ? "html" : "plain");
  const decoded = textsInBase64(written).map(add);
  if (!/\S/.test(text)) return decoded;
  const isQuotedPrintable = /[^=]=\r?\n|=(20|3D|[C-F][0-9A-F])/.test(text);
  return [...decoded, isQuotedPrintable ? { ...add(text), encoding: "quoted-printable" } : add(text)];
}

/**
 * Decodes the first few runs of base64 lines, and returns those that are UTF-8 prose and not, say, the inside of a PDF.
 */
function textsInBase64(written: Octets): Octets[] {
  const runs = written.match(/^(?:(?:[A-Za-z0-9+/]{4}){10,250}\r?\n)+(?:[A-Za-z0-9+/]+={0,2}(?=\r?$))?/gm) ?? [];
  return runs.slice(0, MAX_DECODED_RUNS).flatMap((run) => {
    const decoded = Buffer.from(run, "base64");
    // A fragment may start or end inside a character.
    const start = decoded.findIndex((octet) => (octet & 0xc0) !== 0x80);
    const text = decoded.subarray(Math.max(start, 0), completeUtf8Length(decoded));
    const octets = text.toString("latin1");
    const isProse = /[a-z]{2} [a-z]{2}|[\x80-\xff]/i.test(octets) && !/\b(?:endobj|startxref)\b/.test(octets);
    return isProse && isUtf8(text) && !text.includes(0) && sniffType(text) === null ? octets : [];
  });
}

/** Reassembles a message from all its fragments, in order. Only transfer-encoded fragments are held in memory. */
export async function joinFragments(fragments: readonly (MessageSource & { part: Part })[]): Promise<MessageSource> {
  const bodies: Content[] = [];
  for (const { content, part } of fragments) {
    const body = sliced(content, part.bodyStart, part.end);
    const { encoding } = part;
    bodies.push(isEncoded(encoding) ? bufferContent(await readAll(decodeTransferStream(encoding, body.read()))) : body);
  }
  const inner = concatenated(bodies);
  const [first] = fragments;
  const outerHeader = first ? await startOf(first.content, first.message.root.bodyStart) : Buffer.alloc(0);
  const innerHeader = await startOf(inner, inner.size);
  // The RFC says to drop the inner From, To and Date. But senders put the real values there, so inner fields win.
  const innerNames = new Set(leadingFields(innerHeader).map(({ name }) => name));
  const added = leadingFields(outerHeader)
    .filter(({ name }) => name !== "" && !INNER_FIELD.test(name) && !innerNames.has(name))
    .map(({ start, end }) => outerHeader.subarray(start, end));
  const content = concatenated([bufferContent(Buffer.concat(added)), inner]);
  return { message: await parseContent(content), content };
}

function startOf(content: Content, length: number): Promise<Buffer> {
  return readAll(content.read(0, Math.min(length, MAX_SPLIT_BYTES)));
}
