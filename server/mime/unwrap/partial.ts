import { isUtf8 } from "node:buffer";
import { bufferContent, concatenated, readAll, sliced } from "../content.ts";
import { decodeTransferStream, isEncoded } from "../encoding/transfer-encoding.ts";
import { completeUtf8Length } from "../encoding/utf8.ts";
import { leadingFields } from "../header/fields.ts";
import { fileName, parameter } from "../header/parameters.ts";
import { MAX_SPLIT_BYTES } from "../limits.ts";
import { isBodyText, mediaType } from "../structure/layout.ts";
import type { Content, Octets, Part } from "../types.ts";
import { MAX_SCANNED_BYTES } from "./limits.ts";
import { parseContent } from "./parse-content.ts";
import { sniffType } from "./sniff.ts";
import { asFile, group, partsOf, withType } from "./tree.ts";
import type { Source, UnwrappedPart } from "./types.ts";
import type { Opener, Workspace } from "./workspace.ts";

// message/partial (RFC 2046 §5.2.2): one message sent as several, as scanners do with a large scan.

export interface Fragment {
  part: Part;
  /** The same in all fragments of one message. */
  id: string;
  number: number;
  /** Only the last fragment has to state it. */
  total: number | null;
}

/** The fields that the whole message takes from the header inside the first fragment (§5.2.2.1). */
const INNER_FIELD = /^(content-.*|subject|message-id|encrypted|mime-version)$/;

const MAX_DECODED_RUNS = 10;

/** The fragment that a part is, or that it has as a child, where a gateway added a footer. */
export function findFragment(root: Part): Fragment | null {
  const part = [root, ...(root.children ?? [])].find((one) => mediaType(one) === "message/partial");
  if (!part) return null;
  const count = (name: string): number => Number(/^\s*(\d{1,6})\s*$/.exec(parameter(part.parameters, name) ?? "")?.[1]);
  const [id, number] = [parameter(part.parameters, "id")?.trim() ?? "", count("number")];
  return number > 0 ? { part, id, number, total: count("total") || null } : null;
}

/** One fragment by itself: a notice, the text and the whole files that it holds, and its bytes as a file. */
export async function openFragment(part: UnwrappedPart, opener: Opener): Promise<UnwrappedPart> {
  const { workspace } = opener;
  const fragment = findFragment(part);
  if (!fragment) return part;
  const { number, total } = fragment;
  const shown: UnwrappedPart[] = [];
  let about = "";
  const bytes = number === 1 ? await workspace.decode(part) : null;
  if (bytes) {
    const { root } = await workspace.addMessage(bytes, part.path);
    const last = partsOf(root).at(-1) ?? root;
    // A file that goes on in the next fragment would not open.
    if (total !== 1 && last.end >= root.end - 2 && !isBodyText({ part: last, section: last.path })) {
      about = fileName(last) ?? "";
      Object.assign(last, group([]), { message: undefined });
    }
    shown.push(await opener.unwrap(root));
  } else {
    shown.push(...(await looseText(part, workspace)));
  }
  const name = `part ${number}${total ? ` of ${total}` : ""}${about && ` (${about})`}.txt`;
  return group([...shown, asFile(withType(part, "application/octet-stream"), name)], {
    kind: "partial",
    number,
    total,
  });
}

/** A later fragment starts anywhere, with no header to say what it is. This keeps the lines that are not code or MIME. */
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

/** Lines of base64 decode by themselves. Of the first runs of them, this gives those that are words in UTF-8, and not a PDF's. */
function textsInBase64(written: Octets): Octets[] {
  const runs = written.match(/^(?:(?:[A-Za-z0-9+/]{4}){10,250}\r?\n)+(?:[A-Za-z0-9+/]+={0,2}(?=\r?$))?/gm) ?? [];
  return runs.slice(0, MAX_DECODED_RUNS).flatMap((run) => {
    const decoded = Buffer.from(run, "base64");
    // The cuts may fall inside a character.
    const start = decoded.findIndex((octet) => (octet & 0xc0) !== 0x80);
    const text = decoded.subarray(Math.max(start, 0), completeUtf8Length(decoded));
    const octets = text.toString("latin1");
    const isProse = /[a-z]{2} [a-z]{2}|[\x80-\xff]/i.test(octets) && !/\b(?:endobj|startxref)\b/.test(octets);
    return isProse && isUtf8(text) && !text.includes(0) && sniffType(text) === null ? octets : [];
  });
}

/** The message that the fragments make, given all of them in order. Only an encoded fragment is held in memory. */
export async function joinFragments(fragments: readonly (Source & { part: Part })[]): Promise<Source> {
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
  // The RFC would drop the inner From, To and Date. Senders put the real ones there, so they count if they are given.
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
