import { setImmediate } from "node:timers/promises";
import { bufferContent, concatenated, readAll, withYields } from "../content.ts";
import { decodeTransfer, decodeTransferStream } from "../encoding/transfer-encoding.ts";
import { MAX_DETECTED_PARTS } from "../limits.ts";
import { parseContent } from "../structure/parse.ts";
import { decodeText } from "../text/decode.ts";
import type { Content, Part } from "../types.ts";
import { MAX_INSPECTED_PARTS, MAX_SCANNED_BYTES, MAX_UNWRAPPED_BYTES, MAX_UNWRAPPED_PARTS } from "./limits.ts";
import { sizeOf, withPaths } from "./tree.ts";
import type { UnwrappedMessage, UnwrappedPart } from "./types.ts";

/** How many bytes are read between two yields to the event loop. */
const BYTES_PER_YIELD = 256 * 1024;

/** What the function that unwraps one kind of wrapper needs: access to the bytes, and a way to unwrap nested parts. */
export interface UnwrapContext {
  readonly workspace: Workspace;
  /** Parts that were taken out of the tree, but must remain downloadable by their paths. */
  readonly removed: UnwrappedPart[];
  unwrap(part: UnwrappedPart): Promise<UnwrappedPart>;
}

/**
 * Holds the bytes that an unwrapped tree refers to: the stored message, followed by everything decoded from its
 * wrappers. It also enforces the limits on unwrapping one message.
 */
export class Workspace {
  readonly #pieces: Content[];
  #size: number;
  #content: Content | null;
  #bytesLeft = MAX_UNWRAPPED_BYTES;
  #inspectionsLeft = MAX_INSPECTED_PARTS;
  #parts = 0;
  #readSinceYield = 0;

  constructor(stored: Content) {
    this.#pieces = [stored];
    this.#size = stored.size;
    this.#content = stored;
  }

  get content(): Content {
    this.#content ??= concatenated(this.#pieces);
    return this.#content;
  }

  get bytesLeft(): number {
    return this.#bytesLeft;
  }

  /** Counts one inspection of a part. Returns false once `MAX_INSPECTED_PARTS` or `MAX_UNWRAPPED_PARTS` is reached. */
  mayInspect(): boolean {
    return this.#parts < MAX_UNWRAPPED_PARTS && this.#inspectionsLeft-- > 0;
  }

  /** Takes bytes from the memory budget. Returns false, and takes nothing, if not enough are left. */
  reserve(bytes: number): boolean {
    if (bytes > this.#bytesLeft) return false;
    this.#bytesLeft -= bytes;
    return true;
  }

  /** The first `length` bytes of a part's body, as they are written. */
  async raw(part: Part, length: number): Promise<Buffer> {
    const end = Math.min(part.end, part.bodyStart + length);
    if (end <= part.bodyStart) return Buffer.alloc(0);
    this.#readSinceYield += end - part.bodyStart;
    if (this.#readSinceYield > BYTES_PER_YIELD) {
      this.#readSinceYield = 0;
      await setImmediate();
    }
    return this.content.peek?.(part.bodyStart, end) ?? readAll(this.content.read(part.bodyStart, end));
  }

  /** Like `raw`, but decodes the transfer encoding. `length` counts encoded bytes. */
  async head(part: Part, length = 1024): Promise<Buffer> {
    return decodeTransfer(part.encoding, await this.raw(part, length));
  }

  /** The start of a part's text. */
  async text(part: Part): Promise<string> {
    return decodeText(part, await this.raw(part, MAX_SCANNED_BYTES));
  }

  /** Decodes a part's whole body. Returns null if it does not fit in the memory budget. */
  async decode(part: Part): Promise<Buffer | null> {
    if (!this.reserve(part.encoding === "base64" ? sizeOf(part) * 0.75 : sizeOf(part))) return null;
    return readAll(decodeTransferStream(part.encoding, withYields(this.content).read(part.bodyStart, part.end)));
  }

  /** Appends bytes to the workspace, and returns an unnamed application/octet-stream part that refers to them. */
  add(bytes: Buffer, path: string): UnwrappedPart {
    const start = this.#append(bytes);
    const place = { start, bodyStart: start, end: start + bytes.length, lines: 0, path };
    const part: UnwrappedPart = {
      ...place,
      type: "application",
      subtype: "octet-stream",
      parameters: [],
      encoding: "binary",
    };
    this.#count(part);
    return part;
  }

  /** Like `add`, but returns a body text part. For bytes without a `charset`, it is detected as for unlabelled mail. */
  addText(text: Buffer | string, subtype: "plain" | "html", charset?: string): UnwrappedPart {
    const label = typeof text === "string" ? "utf-8" : charset;
    const part = this.add(typeof text === "string" ? Buffer.from(text) : text, "");
    return { ...part, type: "text", subtype, parameters: label ? [["charset", label]] : [] };
  }

  /** Parses bytes as a message or a MIME entity that was inside the part at `path`. */
  async addMessage(bytes: Buffer, path: string): Promise<UnwrappedMessage> {
    const message = await parseContent(bufferContent(bytes));
    this.#count(message.root);
    // Yield after every message, since many small ones would also block the event loop.
    await setImmediate();
    return withPaths(message, `${path}-`, this.#append(bytes));
  }

  /** Counts new parts. `MAX_DETECTED_PARTS` applies to all of them together, not to each parsed message. */
  #count(part: Part): void {
    if (++this.#parts > MAX_DETECTED_PARTS) part.skipsDetection = true;
    for (const inner of part.message ? [part.message.root] : (part.children ?? [])) this.#count(inner);
  }

  #append(bytes: Buffer): number {
    this.#pieces.push(bufferContent(bytes));
    this.#content = null;
    this.#size += bytes.length;
    return this.#size - bytes.length;
  }
}
