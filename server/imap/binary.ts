/** Converts the transfer encoding of a message's parts for RFC 3516: decoding for FETCH, and encoding for APPEND. */
import { readAll } from "../mime/content.ts";
import { decodeTransferStream, isEncoded } from "../mime/encoding/transfer-encoding.ts";
import { leadingFields } from "../mime/header/fields.ts";
import { MAX_SPLIT_BYTES } from "../mime/limits.ts";
import { MessageParser } from "../mime/structure/parse.ts";
import type { Content, Part } from "../mime/types.ts";
import { withCrlf } from "../store/content/line-ends.ts";
import type { PartialWindow } from "./fetch/section.ts";
import type { MessageSpool } from "./message-spool.ts";

/** The octets that make one line of base64. */
const LINE_OCTETS = 57;

/** Yields `part` with every transfer encoding undone. `start` is the offset of either its header or its body. */
export async function* decodeParts(content: Content, part: Part, start: number): AsyncIterable<Buffer> {
  let position = start;
  for (const leaf of leaves(part).filter(({ encoding }) => isEncoded(encoding))) {
    if (leaf.start >= position && leaf.start < leaf.bodyStart) {
      yield* content.read(position, leaf.start);
      yield* relabelledHeader(content, leaf, "binary");
    }
    yield* decodeTransferStream(leaf.encoding, content.read(leaf.bodyStart, leaf.end));
    position = leaf.end;
  }
  yield* content.read(position, part.end);
}

/**
 * Makes a message that arrived as a literal8 readable by clients without BINARY (RFC 3516 §4.4). A part that contains
 * NUL, or that conversion to CRLF would damage, becomes base64. The rest is stored like any other message.
 */
export async function encodeBinaryParts(content: Content, spool: MessageSpool): Promise<Content> {
  const parser = new MessageParser();
  for await (const piece of content.read()) parser.write(piece);
  const copy = async (pieces: AsyncIterable<Buffer>): Promise<void> => {
    for await (const piece of pieces) await spool.write(piece, "crlf");
  };
  let position = 0;
  for (const leaf of leaves(parser.end().root)) {
    if (!(await isBinary(content, leaf))) continue;
    await copy(content.read(position, leaf.start));
    await copy(relabelledHeader(content, leaf, "base64"));
    await copy(encodeBase64(content.read(leaf.bodyStart, leaf.end)));
    position = leaf.end;
  }
  await copy(content.read(position));
  return spool.finish();
}

/** Yields only the octets of a stream that lie in `window`, or all of them if it is null. */
export async function* clip(pieces: AsyncIterable<Buffer>, window: PartialWindow | null): AsyncIterable<Buffer> {
  if (!window) return yield* pieces;
  const end = window.offset + window.length;
  let position = 0;
  for await (const piece of pieces) {
    yield piece.subarray(Math.max(0, window.offset - position), end - position);
    position += piece.length;
    if (position >= end) return;
  }
}

export async function measure(pieces: AsyncIterable<Buffer>): Promise<{ size: number; hasNul: boolean }> {
  let size = 0;
  let hasNul = false;
  for await (const piece of pieces) {
    size += piece.length;
    hasNul ||= piece.includes(0);
  }
  return { size, hasNul };
}

/**
 * Returns `part` with the sizes and line counts that it has after `decodeParts`. `size` and `lines` say how much it
 * grew, header included, and are negative if it shrank.
 */
export async function decodedPart(content: Content, part: Part): Promise<{ part: Part; size: number; lines: number }> {
  const inner = part.children ?? (part.message && !isEncoded(part.encoding) ? [part.message.root] : null);
  if (inner) {
    const decoded = { part: { ...part }, size: 0, lines: 0 };
    const children: Part[] = [];
    for (const child of inner) {
      const growth = await decodedPart(content, child);
      children.push(growth.part);
      decoded.size += growth.size;
      decoded.lines += growth.lines;
    }
    Object.assign(decoded.part, { end: part.end + decoded.size, lines: part.lines + decoded.lines });
    if (part.message) decoded.part.message = { ...part.message, root: children[0] as Part };
    else decoded.part.children = children;
    return decoded;
  }
  if (!isEncoded(part.encoding)) return { part, size: 0, lines: 0 };
  const body = await count(decodeParts(content, part, part.bodyStart));
  const header = await count(content.read(part.start, part.bodyStart));
  const relabelled = await count(relabelledHeader(content, part, "binary"));
  return {
    part: { ...part, end: part.bodyStart + body.size, lines: body.lines },
    size: relabelled.size + body.size - (part.end - part.start),
    lines: relabelled.lines + body.lines - header.lines - part.lines,
  };
}

async function count(pieces: AsyncIterable<Buffer>): Promise<{ size: number; lines: number }> {
  const counted = { size: 0, lines: 0 };
  for await (const piece of pieces) {
    counted.size += piece.length;
    for (let at = piece.indexOf("\n"); at >= 0; at = piece.indexOf("\n", at + 1)) counted.lines++;
  }
  return counted;
}

/** Returns the leaf parts in order. An attached message that is itself encoded counts as a leaf. */
function leaves(part: Part): Part[] {
  if (part.children) return part.children.flatMap(leaves);
  return part.message && !isEncoded(part.encoding) ? leaves(part.message.root) : [part];
}

async function isBinary(content: Content, { encoding, start, bodyStart, end }: Part): Promise<boolean> {
  if (isEncoded(encoding) || start === bodyStart) return false;
  let lastOctet: number | undefined;
  for await (const piece of content.read(bodyStart, end)) {
    if (piece.includes(0) || (encoding === "binary" && withCrlf(piece, lastOctet).length > piece.length)) return true;
    lastOctet = piece.at(-1);
  }
  return false;
}

async function* relabelledHeader(
  content: Content,
  { start, bodyStart }: Part,
  encoding: string,
): AsyncIterable<Buffer> {
  const held = Math.min(bodyStart, start + MAX_SPLIT_BYTES + 1);
  const header = await readAll(content.read(start, held));
  const fields = leadingFields(header);
  const label = Buffer.from(`Content-Transfer-Encoding: ${encoding}\r\n`);
  const lines = fields.map((field) =>
    field.name === "content-transfer-encoding" ? label : header.subarray(field.start, field.end),
  );
  yield Buffer.concat([...lines, ...(lines.includes(label) ? [] : [label]), header.subarray(fields.at(-1)?.end)]);
  if (held < bodyStart) yield* content.read(held, bodyStart);
}

async function* encodeBase64(pieces: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const lines = (octets: Buffer): Buffer => Buffer.from(octets.toString("base64").replace(/.{1,76}/g, "$&\r\n"));
  let held: Buffer = Buffer.alloc(0);
  for await (const piece of pieces) {
    const octets = Buffer.concat([held, piece]);
    const whole = octets.length - (octets.length % LINE_OCTETS);
    held = octets.subarray(whole);
    yield lines(octets.subarray(0, whole));
  }
  yield lines(held);
}
