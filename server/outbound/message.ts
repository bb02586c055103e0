import { randomBytes } from "node:crypto";
import { PosternError } from "../errors.ts";
import { parseAddresses } from "../mime/addresses.ts";
import { bufferContent, prefixed, sliced } from "../mime/content.ts";
import { fieldValue, fitting, type HeaderField, splitHeader } from "../mime/header.ts";
import { SUMMARY_LIMITS } from "../mime/limits.ts";
import { parseMessageIds } from "../mime/message-ids.ts";
import type { Content, Octets } from "../mime/types.ts";
import { withCrlf } from "../store/line-ends.ts";

const MAX_HEADER = 1024 * 1024;
/** Well under `MAX_SPLIT_FIELDS`, so that the Bcc of a Sent copy is always found again. */
const MAX_FIELDS = 5000;
const CR = 13;
const LF = 10;
/** RFC 5322 §3.6.3 and §3.6.6. */
export const BLIND = ["bcc", "resent-bcc"];

/** A message whose header is in memory, and whose body stays where it is. */
export class Outgoing {
  #header: Octets;
  #fields: HeaderField[];
  readonly #body: Content;

  private constructor(header: Octets, body: Content) {
    this.#header = header;
    this.#fields = splitHeader(header, MAX_FIELDS + 1);
    if (this.#fields.length > MAX_FIELDS) {
      throw new PosternError("too-big", `The message's header has more than ${MAX_FIELDS} fields.`);
    }
    this.#body = body;
  }

  static async read(source: Buffer | Content): Promise<Outgoing> {
    const content = Buffer.isBuffer(source) ? bufferContent(withCrlf(source)) : source;
    const start = await leadingText(content);
    const blankLine = `\r\n${start}`.indexOf("\r\n\r\n");
    const length = blankLine === -1 ? start.length : blankLine;
    if (length > MAX_HEADER) throw new PosternError("too-big", "The message's header is longer than 1 MiB.");
    // It would continue whatever field is put in front of it.
    if (/^[ \t]/.test(start)) throw new PosternError("invalid", "The message does not begin with a header field.");
    // The next server might end a line at a bare CR, and so see a field that was never checked.
    const header = start.slice(0, length).replace(/\r(?!\n)/g, " ");
    const body = sliced(content, Math.min(length + 2, content.size));
    return new Outgoing(header === "" || header.endsWith("\r\n") ? header : `${header}\r\n`, body);
  }

  values(name: string): Octets[] {
    return this.#named([name]).map((field) => fieldValue(this.#header, field));
  }

  addresses(name: string): string[] {
    return fitting(this.values(name)).flatMap((value) => parseAddresses(value).map(({ address }) => address));
  }

  /** Puts a field on top, and returns its length in octets. */
  prepend(name: string, value: string): number {
    const line = Buffer.from(`${name}: ${value}\r\n`).toString("latin1");
    this.#setHeader(line + this.#header);
    return line.length;
  }

  remove(name: string, isUnwanted: (value: Octets) => boolean): void {
    const stays = (field: HeaderField): boolean => field.name !== name || !isUnwanted(fieldValue(this.#header, field));
    this.#setHeader(this.#text(this.#fields.filter(stays)));
  }

  /** Returns the Message-ID, after adding one if there was none that threads and reports could refer to. */
  ensureMessageId(domain: string): string {
    const [id] = parseMessageIds(fitting(this.values("message-id"))[0] ?? "");
    if (id && id.length <= SUMMARY_LIMITS.messageId) return id;
    const made = `${randomBytes(16).toString("hex")}@${domain}`;
    this.#setHeader(this.#without(["message-id"]));
    this.prepend("Message-ID", `<${made}>`);
    return made;
  }

  /** The header that recipients see, with its blank line. Return-Path is for the last server to write. */
  get publicHeader(): Buffer {
    return Buffer.from(`${this.#without([...BLIND, "return-path"])}\r\n`, "latin1");
  }

  /** The same for somebody else's message, whose signature may cover a Bcc. */
  get relayedHeader(): Buffer {
    return Buffer.from(`${this.#without(["return-path"])}\r\n`, "latin1");
  }

  get blindFields(): Buffer {
    return Buffer.from(this.#text(this.#named(BLIND)), "latin1");
  }

  /** The sender's own copy. */
  get whole(): Content {
    return prefixed(Buffer.from(`${this.#header}\r\n`, "latin1"), this.#body);
  }

  /** The body as SMTP will carry it, which is what must be signed: every line ends in CRLF (RFC 5321 §2.3.8). */
  async *wireBody(): AsyncIterable<Buffer> {
    let last = LF;
    for await (const piece of this.#body.read()) {
      if (piece.length === 0) continue;
      if (last === CR && piece[0] !== LF) yield Buffer.of(LF);
      yield withoutBareCr(withCrlf(piece, last));
      last = piece.at(-1) ?? LF;
    }
    if (last !== LF) yield Buffer.from(last === CR ? "\n" : "\r\n");
  }

  #named(names: readonly string[]): HeaderField[] {
    return this.#fields.filter(({ name }) => names.includes(name));
  }

  #without(names: readonly string[]): Octets {
    return this.#text(this.#fields.filter(({ name }) => !names.includes(name)));
  }

  #text(fields: readonly HeaderField[]): Octets {
    return fields.map(({ start, end }) => this.#header.slice(start, end)).join("");
  }

  #setHeader(header: Octets): void {
    this.#header = header;
    this.#fields = splitHeader(header);
  }
}

/** RFC 5322 §3.3. */
export function mailDate(time: number | Date): string {
  return new Date(time).toUTCString().replace("GMT", "+0000");
}

/** At least the header, unless that is too long. */
export async function leadingText(content: Content): Promise<Octets> {
  let text = "";
  for await (const piece of content.read(0, Math.min(content.size, MAX_HEADER + 4))) {
    text += piece.toString("latin1");
    if (text.includes("\r\n\r\n")) break;
  }
  return text;
}

/** A CR at the very end is left for the next piece to explain. */
function withoutBareCr(piece: Buffer): Buffer {
  for (let at = piece.indexOf(CR); at !== -1 && at < piece.length - 1; at = piece.indexOf(CR, at + 1)) {
    if (piece[at + 1] !== LF) return Buffer.from(piece.toString("latin1").replace(/\r(?=[^\n])/g, "\r\n"), "latin1");
  }
  return piece;
}
