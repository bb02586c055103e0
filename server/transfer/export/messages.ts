import { PosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import type { Entry } from "../../store/types.ts";

const BATCH = { entries: 500, octets: 2 * 1024 * 1024 };

/** A message in the form in which it is written to an export. */
export interface ExportedMessage {
  entry: Entry;
  /**
   * True if the message has a bare LF. Converting its line ends could not be undone, so it is written unchanged.
   * Otherwise its CRLFs are written as LFs.
   */
  exact: boolean;
  size: number;
  read(): AsyncIterable<Buffer> | Iterable<Buffer>;
}

/** Reads small messages many at a time, and streams large ones. */
export async function* exportedMessages(
  account: AccountStore,
  entries: readonly Entry[],
): AsyncGenerator<ExportedMessage> {
  for (const batch of batchesOf(entries)) {
    const [first] = batch;
    if (first && first.size > BATCH.octets) {
      yield await convert(first, () => account.content({ id: first.emailId, size: first.size }).read());
      continue;
    }
    const read = await account.read(batch.map(({ emailId, size }) => ({ emailId, start: 0, end: size })));
    for (const [at, entry] of batch.entries()) {
      const bytes = read[at];
      if (!bytes) throw new PosternError("expunged", "Mail was deleted while the export ran. Start it again.");
      yield await convert(entry, () => [bytes]);
    }
  }
}

function* batchesOf(entries: readonly Entry[]): Generator<Entry[]> {
  let batch: Entry[] = [];
  let octets = 0;
  for (const entry of entries) {
    if (batch.length === BATCH.entries || (batch.length > 0 && octets + entry.size > BATCH.octets)) {
      yield batch;
      [batch, octets] = [[], 0];
    }
    batch.push(entry);
    octets += entry.size;
  }
  if (batch.length > 0) yield batch;
}

async function convert(entry: Entry, read: ExportedMessage["read"]): Promise<ExportedMessage> {
  const kept: Buffer[] = [];
  let size = 0;
  for await (const text of wholeLineEnds(read())) {
    if (/(?<!\r)\n/.test(text)) return { entry, exact: true, size: entry.size, read };
    const piece = withLf(text);
    size += piece.length;
    if (entry.size <= BATCH.octets) kept.push(piece);
  }
  async function* again(): AsyncGenerator<Buffer> {
    for await (const text of wholeLineEnds(read())) yield withLf(text);
  }
  return { entry, exact: false, size, read: entry.size <= BATCH.octets ? () => kept : again };
}

/** Converts CRLF to LF. CR CR LF is kept, since a reader would take the remaining CR LF for the line end. */
function withLf(text: string): Buffer {
  return Buffer.from(text.replace(/(?<!\r)\r\n/g, "\n"), "latin1");
}

/** Yields the chunks as Latin-1 text, cut so that an LF is never separated from up to two CRs before it. */
async function* wholeLineEnds(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<string> {
  let held = "";
  for await (const chunk of chunks) {
    const text = held + chunk.toString("latin1");
    held = text.endsWith("\r\r") ? "\r\r" : text.endsWith("\r") ? "\r" : "";
    yield text.slice(0, text.length - held.length);
  }
  if (held) yield held;
}
