import { setImmediate } from "node:timers/promises";
import { bufferContent, concatenated, paced, readAll } from "../content.ts";
import { decodeTransfer, decodeTransferStream } from "../encoding/transfer-encoding.ts";
import { MAX_DETECTED_PARTS } from "../limits.ts";
import { decodeText } from "../text/decode.ts";
import type { Content, Part } from "../types.ts";
import { MAX_INSPECTED_PARTS, MAX_SCANNED_BYTES, MAX_UNWRAPPED_BYTES, MAX_UNWRAPPED_PARTS } from "./limits.ts";
import { parseContent } from "./parse-content.ts";
import { sizeOf, withPaths } from "./tree.ts";
import type { UnwrappedMessage, UnwrappedPart } from "./types.ts";

/** How much is read before other work gets a turn. */
const BYTES_PER_TURN = 256 * 1024;

/** What the opener of a wrapper needs: the bytes, and a way to unwrap in turn what it finds. */
export interface Opener {
  readonly workspace: Workspace;
  /** Parts that are no longer files of the tree, and whose paths must go on working. */
  readonly removed: UnwrappedPart[];
  unwrap(part: UnwrappedPart): Promise<UnwrappedPart>;
}

/** The bytes of a message and of all that has come out of its wrappers, and what is left of the limits on them. */
export class Workspace {
  readonly #pieces: Content[];
  #size: number;
  #content: Content | null;
  #bytesLeft = MAX_UNWRAPPED_BYTES;
  #inspectionsLeft = MAX_INSPECTED_PARTS;
  #parts = 0;
  #readSinceTurn = 0;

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

  /** Whether one more part may be looked into. */
  mayInspect(): boolean {
    return this.#parts < MAX_UNWRAPPED_PARTS && this.#inspectionsLeft-- > 0;
  }

  /** Whether so many more bytes may be held. If so, they are counted. */
  reserve(bytes: number): boolean {
    if (bytes > this.#bytesLeft) return false;
    this.#bytesLeft -= bytes;
    return true;
  }

  /** The first `length` bytes of a part's body, as they are written. */
  async raw(part: Part, length: number): Promise<Buffer> {
    const end = Math.min(part.end, part.bodyStart + length);
    if (end <= part.bodyStart) return Buffer.alloc(0);
    this.#readSinceTurn += end - part.bodyStart;
    if (this.#readSinceTurn > BYTES_PER_TURN) {
      this.#readSinceTurn = 0;
      await setImmediate();
    }
    return this.content.peek?.(part.bodyStart, end) ?? readAll(this.content.read(part.bodyStart, end));
  }

  /** The same bytes, without their transfer encoding. */
  async head(part: Part, length = 1024): Promise<Buffer> {
    return decodeTransfer(part.encoding, await this.raw(part, length));
  }

  /** The start of a part's text. */
  async text(part: Part): Promise<string> {
    return decodeText(part, await this.raw(part, MAX_SCANNED_BYTES));
  }

  /** A whole body without its transfer encoding, or null if it is more than may be held. */
  async decode(part: Part): Promise<Buffer | null> {
    if (!this.reserve(part.encoding === "base64" ? sizeOf(part) * 0.75 : sizeOf(part))) return null;
    return readAll(decodeTransferStream(part.encoding, paced(this.content).read(part.bodyStart, part.end)));
  }

  /** Makes bytes into a part without a name, of the type application/octet-stream. */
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

  /** Makes bytes, or a string, into text to show. Without a charset, the text is read as unlabelled mail is. */
  addText(text: Buffer | string, subtype: "plain" | "html", charset?: string): UnwrappedPart {
    const label = typeof text === "string" ? "utf-8" : charset;
    const part = this.add(typeof text === "string" ? Buffer.from(text) : text, "");
    return { ...part, type: "text", subtype, parameters: label ? [["charset", label]] : [] };
  }

  /** Parses bytes as a message or a MIME entity that was inside the part at `path`. */
  async addMessage(bytes: Buffer, path: string): Promise<UnwrappedMessage> {
    const message = await parseContent(bufferContent(bytes));
    this.#count(message.root);
    // Many small messages add up too.
    await setImmediate();
    return withPaths(message, `${path}-`, this.#append(bytes));
  }

  /** The parser's limit on detecting charsets holds for all the new parts together. */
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
