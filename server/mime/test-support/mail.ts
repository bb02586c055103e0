import { analyse } from "../analysis/analyse.ts";
import { MessageParser } from "../structure/parse.ts";
import type { Content, ParsedMessage, Part, SearchText } from "../types.ts";

/** Message bytes from text with LF line ends and one character per octet. */
export function mail(text: string): Buffer {
  return Buffer.from(text.replaceAll("\n", "\r\n"), "latin1");
}

/** The UTF-8 bytes of some text, as octets. */
export function utf8(text: string): string {
  return Buffer.from(text).toString("latin1");
}

/** The source of a multipart, header included. */
export function multipart(subtype: string, boundary: string, ...parts: string[]): string {
  const body = parts.map((part) => `--${boundary}\n${part}\n`).join("");
  return `Content-Type: multipart/${subtype}; boundary="${boundary}"\n\n${body}--${boundary}--\n`;
}

export function* chunks(bytes: Buffer, size: number): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export function chunkedContent(bytes: Buffer, size: number): Content {
  return {
    size: bytes.length,
    async *read(start, end) {
      yield* chunks(bytes.subarray(start, end), size);
    },
  };
}

export function parseInChunks(bytes: Buffer, size: number): ParsedMessage {
  const parser = new MessageParser();
  for (const chunk of chunks(bytes, size)) parser.write(chunk);
  return parser.end();
}

export function innerParts(part: Part): Part[] {
  return part.message ? [part.message.root] : (part.children ?? []);
}

export function allParts(part: Part): Part[] {
  return [part, ...innerParts(part).flatMap(allParts)];
}

export async function collect<T>(items: Iterable<T> | AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export async function textsOf(content: Buffer | Content): Promise<SearchText[]> {
  return collect((await analyse(content)).texts);
}
