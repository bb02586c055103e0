import { randomBytes } from "node:crypto";
import { PosternError } from "../base/errors.ts";
import { parseAddresses } from "../mime/addresses/parse.ts";
import { bufferContent, prefixed, readAll, sliced } from "../mime/content.ts";
import { withoutBareCr } from "../mime/encoding/bare-cr.ts";
import { readHeaderEnd } from "../mime/header/end.ts";
import { fieldValue, type HeaderField, splitHeader, valuesWithinLimit } from "../mime/header/fields.ts";
import { parseMessageIds } from "../mime/header/message-ids.ts";
import { foldField } from "../mime/header/write-fields.ts";
import { SUMMARY_LIMITS } from "../mime/limits.ts";
import type { Content, Octets } from "../mime/types.ts";
import { withCrlf } from "../store/content/line-ends.ts";
import { withSoundLines } from "./mend/header-lines.ts";
import { type MendOptions, mend } from "./mend/mend.ts";

const MAX_HEADER = 1024 * 1024;
/** Well under `MAX_SPLIT_FIELDS`, so that the parser always finds the Bcc of a Sent copy. */
const MAX_FIELDS = 5000;
/** RFC 5322 §3.6.4, lenient about dots. */
const MESSAGE_ID = /^[\w!#$%&'*+\-/=?^`{|}~.]+@(?:[\w!#$%&'*+\-/=?^`{|}~.]+|\[[!-Z^-~]+\])$/;
const LF = 10;
/** RFC 5322 §3.6.3 and §3.6.6. */
export const BLIND = ["bcc", "resent-bcc"];

/** A message as SMTP will carry it, which is what must be signed. */
export interface WireMessage {
  /** With its blank line. */
  readonly publicHeader: Buffer;
  wireBody(): AsyncIterable<Buffer>;
}

/** An outgoing message. Its header is in memory and can be edited, and its body is streamed from the source. */
export class OutgoingMessage implements WireMessage {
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

  static async read(source: Buffer | Content): Promise<OutgoingMessage> {
    const content = Buffer.isBuffer(source) ? bufferContent(withCrlf(source)) : source;
    const end = await readHeaderEnd(content, MAX_HEADER + 2);
    if (!end) throw new PosternError("too-big", "The message's header is longer than 1 MiB.");
    const header = (await readAll(content.read(0, end.fieldsEnd))).toString("latin1");
    return new OutgoingMessage(withSoundLines(header, MAX_FIELDS + 1), sliced(content, end.bodyStart));
  }

  values(name: string): Octets[] {
    return this.#named([name]).map((field) => fieldValue(this.#header, field));
  }

  addresses(name: string): string[] {
    return valuesWithinLimit(this.values(name)).flatMap((value) => parseAddresses(value).map(({ address }) => address));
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

  /** Replaces all fields of a name with one, at the position of the first. If there is none, adds it at the end. */
  replace(name: string, value: Octets): void {
    const [first] = this.#named([name.toLowerCase()]);
    const others = this.#without([name.toLowerCase()]);
    const at = first?.start ?? others.length;
    this.#setHeader(others.slice(0, at) + foldField(name, value) + others.slice(at));
  }

  /** Returns the Message-ID, first adding one if there is no valid one for threads and reports to refer to. */
  ensureMessageId(domain: string): string {
    const [written = ""] = valuesWithinLimit(this.values("message-id"));
    const [id] = parseMessageIds(written);
    if (id && id.length <= SUMMARY_LIMITS.messageId && MESSAGE_ID.test(id)) {
      if (written !== `<${id}>`) this.replace("Message-ID", `<${id}>`);
      return id;
    }
    const made = `${randomBytes(16).toString("hex")}@${domain}`;
    this.#setHeader(this.#without(["message-id"]));
    this.prepend("Message-ID", `<${made}>`);
    return made;
  }

  /**
   * The header that recipients see, with its blank line. It omits Bcc, and Return-Path, which the final server writes.
   */
  get publicHeader(): Buffer {
    return Buffer.from(`${this.#without([...BLIND, "return-path"])}\r\n`, "latin1");
  }

  /** The header for a forward. Bcc is kept, because the original signature may cover it. */
  get relayedHeader(): Buffer {
    return Buffer.from(`${this.#without(["return-path"])}\r\n`, "latin1");
  }

  get blindFields(): Buffer {
    return Buffer.from(this.#text(this.#named(BLIND)), "latin1");
  }

  /** The message with its Bcc, for the Sent copy. */
  get whole(): Content {
    return prefixed(Buffer.from(`${this.#header}\r\n`, "latin1"), this.#body);
  }

  wireBody(): AsyncIterable<Buffer> {
    return onTheWire(this.#body.read());
  }

  /** Returns the repaired message that recipients get. The Sent copy stays as it was written. */
  async mended(options: MendOptions): Promise<WireMessage> {
    const { publicHeader } = this;
    const { header, body } = await mend(prefixed(publicHeader, this.#body), publicHeader.length, options);
    return { publicHeader: header, wireBody: () => onTheWire(body()) };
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

/** Formats a time for a Date field, in UTC (RFC 5322 §3.3). */
export function mailDate(time: number | Date): string {
  return new Date(time).toUTCString().replace("GMT", "+0000");
}

/** Ends every line in CRLF (RFC 5321 §2.3.8). */
async function* onTheWire(body: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let last = LF;
  for await (const piece of withoutBareCr(body)) {
    yield withCrlf(piece, last);
    last = piece.at(-1) ?? last;
  }
  if (last !== LF) yield Buffer.from("\r\n");
}
