import pLimit from "p-limit";
import { bufferContent, readAll, withYields } from "../content.ts";
import { PIECE_LENGTH } from "../limits.ts";
import { type BodyPreference, layOut } from "../structure/layout.ts";
import { MessageParser } from "../structure/parse.ts";
import type { Analysis, Content, Octets, SearchText, Summary } from "../types.ts";
import type { MessageSource } from "../unwrap/types.ts";
import { unwrap } from "../unwrap/unwrap.ts";
import { previewedLayout, startOfBody } from "./body-start.ts";
import { preview, type ShownText } from "./preview.ts";
import { searchTexts, streamSearchTexts, unwrappedSearchTexts } from "./search-text.ts";
import { summarise } from "./summary.ts";

/**
 * Raise this whenever the same bytes would give a different `Analysis`, ENVELOPE or BODYSTRUCTURE, so that stored mail
 * is analysed again.
 */
export const PARSER_VERSION = 2;

/** A message up to this size is analysed in memory. A larger one is streamed. */
const MAX_WHOLE_BYTES = 256 * 1024;

/** Unwrapping holds each wrapper in memory, so only two messages over this size are unwrapped at a time. */
const MAX_UNQUEUED_BYTES = 4 * 1024 * 1024;
const largeMessages = pLimit(2);

/** Derives everything that is stored beside a message. It rejects only if reading the content does. */
export async function analyse(content: Buffer | Content): Promise<Analysis> {
  const source = Buffer.isBuffer(content) ? bufferContent(content) : content;
  if (source.size > MAX_WHOLE_BYTES) return analyseStream(withYields(source));
  return analyseWhole(Buffer.isBuffer(content) ? content : await readAll(source.read()));
}

async function analyseWhole(bytes: Buffer): Promise<Analysis> {
  const parser = new MessageParser();
  parser.write(bytes);
  const message = parser.end();
  const content = { ...bufferContent(bytes), peek: (start?: number, end?: number) => bytes.subarray(start, end) };
  const { summary, shown, texts } = await analyseUnwrapped({ message, content }, parser.references());
  return { message, summary, texts: [...searchTexts(message.root, bytes, shown), ...texts] };
}

async function analyseStream(content: Content): Promise<Analysis> {
  const parser = new MessageParser();
  for await (const chunk of content.read()) parser.write(chunk);
  const message = parser.end();
  const read = (): Promise<UnwrappedAnalysis> => analyseUnwrapped({ message, content }, parser.references());
  const { summary, texts } = await (content.size > MAX_UNQUEUED_BYTES ? largeMessages(read) : read());
  async function* allTexts(): AsyncGenerator<SearchText> {
    yield* streamSearchTexts(message.root, content);
    yield* texts;
  }
  return { message, summary, texts: { [Symbol.asyncIterator]: allTexts } };
}

/** The results that come from the unwrapped message. They hold no reference to the wrappers' bytes. */
interface UnwrappedAnalysis {
  summary: Summary;
  shown: ShownText[];
  /** The search text from inside wrappers, which the parsed tree does not have. */
  texts: SearchText[];
}

async function analyseUnwrapped(source: MessageSource, references: Octets): Promise<UnwrappedAnalysis> {
  const unwrapped = await unwrap(source);
  const { root, envelope } = unwrapped.message;
  const textOf = (prefer: BodyPreference): Promise<ShownText[]> =>
    startOfBody(previewedLayout(root, prefer), unwrapped.content, PIECE_LENGTH);
  const shown = await textOf("html");
  const summary = summarise({ envelope, references, layout: layOut(root), shown });
  // If the HTML is blank or has only pictures, the plain-text alternative may still have words for the preview.
  if (summary.preview === "" && shown.length > 0) summary.preview = preview(await textOf("text"));
  return { summary, shown, texts: await unwrappedSearchTexts(source.message.root, unwrapped) };
}
