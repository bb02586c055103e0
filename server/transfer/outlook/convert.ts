import { decodeCharset } from "../../mime/encoding/charset.ts";
import { charsetOfCodePage } from "../../mime/unwrap/outlook/code-pages.ts";
import { decompressRtf } from "../../mime/unwrap/outlook/compressed-rtf.ts";
import { readRtf } from "../../mime/unwrap/outlook/rtf.ts";
import { type Attached, attachedFile, attachmentName, attachmentOf, smimeEntity } from "./attachments.ts";
import { type Entity, multipart, textEntity } from "./entities.ts";
import { dateText, headerOf } from "./header.ts";
import { nonMailKind } from "./items.ts";
import { type MapiMessage, Properties, Tag, TooLarge, Type } from "./mapi.ts";
import type { NamedIds } from "./named.ts";
import { type ExchangeAddressBook, type People, peopleOf } from "./people.ts";

/** What all the messages of one file share. */
export interface FileContext {
  named: NamedIds;
  directory: ExchangeAddressBook;
  /** The code page for 8-bit text in messages that do not state their own. */
  codePage?: number;
}

const MAX_DEPTH = 20;
/** The message classes of S/MIME, and of signed receipts. */
const SMIME = /^IPM\.Note\.(?:SMIME|Secure|Receipt\.SMIME)/i;

/** Turns one Outlook message into MIME. A part that cannot be read is left out, and named in `missing`. */
export class Conversion {
  readonly missing: string[] = [];
  readonly #file: FileContext;

  constructor(file: FileContext) {
    this.#file = file;
  }

  async message(message: MapiMessage, codePage = this.#file.codePage, depth = 0): Promise<Entity> {
    if (depth > MAX_DEPTH) throw new Error("messages are nested too deeply");
    const properties = new Properties(message.properties, codePage);
    const kind = nonMailKind(properties.text(Tag.messageClass));
    if (kind === "contact" || kind === "task") this.missing.push(`the details of an attached ${kind}`);
    if (properties.isSet(this.#file.named.headerOnly)) this.missing.push("its body, which Outlook has not downloaded");
    const people =
      (await this.#attempt("its recipients", () => peopleOf(message, properties))) ??
      peopleOf({ ...message, recipients: () => [] }, properties);
    this.#file.directory.learn(people, properties);
    const header = headerOf(properties, people, this.#file.directory);
    return [Buffer.from(header), ...(await this.#content(message, properties, people, depth))];
  }

  async #content(message: MapiMessage, properties: Properties, people: People, depth: number): Promise<Entity> {
    const openers = (await this.#attempt("its attachments", () => message.attachments())) ?? [];
    const [only] = openers;
    if (only && openers.length === 1 && SMIME.test(properties.text(Tag.messageClass))) {
      const read = (): Entity | null => smimeEntity(new Properties(only().properties, properties.codePage));
      const signed = await this.#attempt("its S/MIME content", read);
      if (signed) return signed;
    }

    const { text, html, rtf } = await this.#bodies(properties);
    const attached: Attached[] = [];
    for (const [at, open] of openers.entries()) {
      const attachment = await this.#attempt(`attachment ${at + 1}`, open);
      if (!attachment) continue;
      const own = new Properties(attachment.properties, properties.codePage);
      const embedded = (inner: MapiMessage): Promise<Entity> => this.message(inner, properties.codePage, depth + 1);
      const name = attachmentName(own) || `attachment ${at + 1}`;
      const part = await this.#attempt(name, () => attachmentOf(attachment, own, html, embedded));
      if (part) attached.push(part);
    }

    const entities = (inline: boolean): Entity[] =>
      attached.filter(({ isInline }) => isInline === inline).map(({ entity }) => entity);
    const details = this.#details(properties, people);
    const versions = [
      ...(text || !html ? [textEntity("plain", text)] : []),
      ...(html ? [multipart("related", [textEntity("html", html), ...entities(true)], { type: "text/html" })] : []),
    ];
    return multipart("mixed", [
      ...(details ? [textEntity("plain", details)] : []),
      ...(details && !text && !html ? [] : [multipart("alternative", versions)]),
      ...(rtf ? [attachedFile("body.rtf", rtf)] : []),
      ...entities(false),
    ]);
  }

  /** Reads the message's bodies. `rtf` is returned only if it has pictures, which the plain text lacks. */
  async #bodies(properties: Properties): Promise<{ text: string; html: string; rtf?: Buffer }> {
    const text = (await this.#attempt("its plain text", () => properties.text(Tag.body))) ?? "";
    const html = (await this.#attempt("its HTML", () => htmlOf(properties))) ?? "";
    // Outlook pads some texts with zeros at their end, but only damage puts them inside.
    const isZeroed = (id: number): boolean => /\0{64}[^\0]/.test(properties.bytes(id)?.toString("latin1") ?? "");
    if ((text && isZeroed(Tag.body)) || (html && isZeroed(Tag.html)))
      this.missing.push("a part of its text, which is overwritten with zero bytes");
    const compressed = html ? undefined : await this.#attempt("its RTF", () => properties.bytes(Tag.rtfCompressed));
    if (!compressed?.length) return { text, html };
    const { rtf = Buffer.alloc(0), complete = false } = decompressRtf(compressed) ?? {};
    if (!complete && !text) this.missing.push("the end of its text");
    const body = await readRtf(rtf);
    if (body.format === "html" && (complete || !text)) return { text, html: body.text };
    return { text: text.trim() ? text : body.text, html, rtf: body.hasPictures ? rtf : undefined };
  }

  /** What Outlook shows of a meeting request or a delivery report, although it is not in the body. */
  #details(properties: Properties, { recipients }: People): string {
    const { start, end, location, recurrence } = this.#file.named;
    const messageClass = properties.text(Tag.messageClass);
    const lines: string[] = [];
    if (/^IPM\.(?:Schedule\.Meeting|Appointment)/i.test(messageClass)) {
      const times = [start, end].flatMap((id) => properties.time(id) ?? []).map(dateText);
      const labelled = {
        When: times.join(" to "),
        Repeats: properties.text(recurrence),
        Where: properties.text(location),
      };
      for (const [label, value] of Object.entries(labelled)) if (value) lines.push(`${label}: ${value}`);
    } else if (/^REPORT\./i.test(messageClass)) {
      lines.push(properties.text(Tag.reportText));
      for (const { name, properties: own } of recipients) {
        const outcome = [own.text(Tag.reportText), own.text(Tag.supplementaryInfo)].filter(Boolean).join(" ");
        if (outcome) lines.push(`${name}: ${outcome}`);
      }
    }
    return lines.map((line) => line && `${line}\n`).join("");
  }

  async #attempt<Result>(what: string, read: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      return await read();
    } catch (error) {
      if (error instanceof TooLarge) throw error;
      this.missing.push(`${what} (${reasonOf(error)})`);
      return undefined;
    }
  }
}

/**
 * Returns the reason to report. Our readers throw plain `Error`s that say what is wrong. Any other kind, such as a
 * RangeError, means that a reader followed a bad offset.
 */
export function reasonOf(error: unknown): string {
  return error instanceof Error && error.name === "Error" ? error.message : "its structure is broken";
}

/** Outlook keeps the HTML as text, or as bytes in the charset in which the message came. */
function htmlOf(properties: Properties): string {
  const stored = properties.get(Tag.html);
  const [bytes] = stored?.values ?? [];
  if (!bytes || stored?.type !== Type.binary) return properties.text(Tag.html);
  const codePage = properties.number(Tag.internetCodepage);
  const declared = /<meta[^>]{0,200}charset=["']?([\w-]+)/i.exec(bytes.toString("latin1", 0, 4096))?.[1];
  const charset = codePage ? charsetOfCodePage(codePage) : (declared ?? charsetOfCodePage(properties.codePage ?? 1252));
  return decodeCharset(bytes, charset).replaceAll("\0", "");
}
