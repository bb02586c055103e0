import type { Content } from "../../mime/types.ts";

/** Part of the stored format: octet n of an email lies in chunk n / CHUNK_SIZE. */
export const CHUNK_SIZE = 256 * 1024;

/** Splits content into chunks, all of which are full except the last. Empty content has one empty chunk. */
export async function* chunksOf(content: Buffer | Pick<Content, "read">): AsyncIterable<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const piece of Buffer.isBuffer(content) ? [content] : content.read()) {
    held = held.length === 0 ? piece : Buffer.concat([held, piece]);
    for (; held.length > CHUNK_SIZE; held = held.subarray(CHUNK_SIZE)) yield held.subarray(0, CHUNK_SIZE);
  }
  yield held;
}
