import { bufferContent, paced, readAll } from "./content.ts";
import { type Layout, layOut } from "./layout.ts";
import { PIECE_LENGTH } from "./limits.ts";
import { MessageParser } from "./parse.ts";
import type { ShownText } from "./preview.ts";
import { searchTexts, streamSearchTexts } from "./search-text.ts";
import { summarise } from "./summary.ts";
import { decodeText } from "./text.ts";
import type { Analysis, Content } from "./types.ts";

/**
 * Raise this whenever the same bytes would give another `Analysis`, ENVELOPE or BODYSTRUCTURE, so that stored mail is
 * analysed again.
 */
export const PARSER_VERSION = 1;

/** A message up to this size is analysed in one go. */
const MAX_WHOLE_BYTES = 256 * 1024;

/** Derives everything that is stored beside a message. It rejects only if reading the content does. */
export async function analyse(content: Buffer | Content): Promise<Analysis> {
  const source = Buffer.isBuffer(content) ? bufferContent(content) : content;
  if (source.size > MAX_WHOLE_BYTES) return analyseStream(paced(source));
  return analyseWhole(Buffer.isBuffer(content) ? content : await readAll(source.read()));
}

function analyseWhole(bytes: Buffer): Analysis {
  const parser = new MessageParser();
  parser.write(bytes);
  const message = parser.end();
  const layout = layOut(message.root);
  const shown = layout.body.map(({ part }) => ({
    part,
    text: decodeText(part, bytes.subarray(part.bodyStart, part.end)),
  }));
  const summary = summarise({ envelope: message.envelope, references: parser.references(), layout, shown });
  return { message, summary, texts: searchTexts(message.root, bytes, shown) };
}

async function analyseStream(content: Content): Promise<Analysis> {
  const parser = new MessageParser();
  for await (const chunk of content.read()) parser.write(chunk);
  const message = parser.end();
  const layout = layOut(message.root);
  const shown = await startOfBody(layout, content);
  const summary = summarise({ envelope: message.envelope, references: parser.references(), layout, shown });
  return { message, summary, texts: { [Symbol.asyncIterator]: () => streamSearchTexts(message.root, content) } };
}

/** The shown text, as far as its first `PIECE_LENGTH` bytes go. */
async function startOfBody(layout: Layout, content: Content): Promise<ShownText[]> {
  const shown: ShownText[] = [];
  let remaining = PIECE_LENGTH;
  for (const { part } of layout.body) {
    if (remaining === 0) break;
    const length = Math.min(part.end - part.bodyStart, remaining);
    shown.push({ part, text: decodeText(part, await readAll(content.read(part.bodyStart, part.bodyStart + length))) });
    remaining -= length;
  }
  return shown;
}
