import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { decodeCharset } from "../../mime/encoding/charset.ts";
import { parameter } from "../../mime/header/parameters.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import type { Part } from "../../mime/types.ts";
import { LookaheadStream } from "./lookahead-stream.ts";

const SAMPLE = 4096;
const [CR, LF] = [13, 10];

/**
 * Normalises a text file for parsing, however an editor saved it. It drops byte-order marks and leading blank lines,
 * converts UTF-16 and UTF-32 to UTF-8, and converts CR line ends to LF. It also returns how many blank lines it
 * dropped, and (`wasWide`) whether the file was UTF-16 or UTF-32.
 */
export async function asMailText(
  raw: LookaheadStream,
): Promise<{ text: LookaheadStream; blankLines: number; wasWide: boolean }> {
  await raw.fill(SAMPLE);
  const encoding = wideEncoding(raw.text(0, 8));
  let text = encoding ? new LookaheadStream(toUtf8(raw.rest(), encoding)) : raw;
  await text.fill(SAMPLE);
  const sample = text.bytes.subarray(0, SAMPLE);
  // One LF may end a short file whose other lines end in CR.
  if (sample.subarray(0, -2).includes(CR) && !sample.subarray(0, -1).includes(LF))
    text = new LookaheadStream(crToLf(text.rest()));
  let blankLines = 0;
  for (;;) {
    await text.fill(SAMPLE);
    const [blank = ""] = /^(?:\xef\xbb\xbf|[ \t\r]*\n)*/.exec(text.text(0, SAMPLE)) ?? [];
    if (blank === "") return { text, blankLines, wasWide: encoding !== null };
    text.take(blank.length);
    blankLines += blank.split("\n").length - 1;
  }
}

/**
 * Changes the charset of unencoded text parts to UTF-8, in a message that was converted from UTF-16. They would be
 * misread under their old label. A Western label can stay, since UTF-8 is recognised under it.
 */
export function relabelled(bytes: Buffer): Buffer {
  const pieces: Buffer[] = [];
  let copied = 0;
  const visit = ({ children, message, encoding, parameters, start, bodyStart, end }: Part): void => {
    for (const child of children ?? (message ? [message.root] : [])) visit(child);
    const charset = parameter(parameters, "charset");
    if (children || message || !charset || encoding === "base64" || encoding === "quoted-printable") return;
    const body = bytes.subarray(bodyStart, end);
    if (!isUtf8(body) || decodeCharset(body, charset) === body.toString() || /2022|utf-?7/i.test(charset)) return;
    const header = bytes.toString("latin1", start, bodyStart);
    const label = /^(content-type:(?:.|\r?\n[ \t])*?charset\s*=\s*)"?[\w.:-]+"?/im;
    pieces.push(bytes.subarray(copied, start), Buffer.from(header.replace(label, "$1utf-8"), "latin1"));
    copied = bodyStart;
  };
  visit(parseMessage(bytes).root);
  return Buffer.concat([...pieces, bytes.subarray(copied)]);
}

function wideEncoding(start: string): string | null {
  if (start.startsWith("\xff\xfe\0\0")) return "utf-32le";
  if (start.startsWith("\0\0\xfe\xff")) return "utf-32be";
  if (start.startsWith("\xff\xfe") || /^(?:[\s!-~]\0){4}/.test(start)) return "utf-16le";
  return start.startsWith("\xfe\xff") || /^(?:\0[\s!-~]){4}/.test(start) ? "utf-16be" : null;
}

async function* toUtf8(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = iconv.getDecoder(encoding);
  // Half a surrogate pair at the end of a chunk waits for the other half.
  let held = "";
  for await (const chunk of chunks) {
    const text = held + decoder.write(chunk);
    held = /[\ud800-\udbff]$/.test(text) ? text.slice(-1) : "";
    yield Buffer.from(text.slice(0, text.length - held.length));
  }
  yield Buffer.from(held + (decoder.end() ?? ""));
}

async function* crToLf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let afterCr = false;
  for await (const chunk of chunks) {
    const text = chunk.toString("latin1", afterCr && chunk[0] === LF ? 1 : 0);
    afterCr = chunk.at(-1) === CR;
    yield Buffer.from(text.replace(/\r\n?/g, "\n"), "latin1");
  }
}
