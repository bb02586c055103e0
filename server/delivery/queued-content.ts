import { isAscii } from "node:buffer";
import type { Transaction } from "../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../db/statement.ts";
import { PosternError } from "../base/errors.ts";
import type { Content } from "../mime/types.ts";
import { CHUNK_SIZE, chunksOf } from "../store/content/chunks.ts";
import type { MessageKey } from "./api.ts";

const INSERT = statement("INSERT INTO outbound_chunks (account_id, id, number, data) VALUES ($1, $2, $3, $4)");
const READ = statement("SELECT data FROM outbound_chunks WHERE account_id = $1 AND id = $2 AND number = $3");

/**
 * Writes a message's bytes into the queue. The Sent copy cannot be used: it differs, and may be deleted at any time.
 */
export async function writeContent(
  transaction: Transaction,
  { account, id }: MessageKey,
  bytes: AsyncIterable<Buffer>,
): Promise<{ size: number; eightBit: boolean }> {
  const written = { size: 0, eightBit: false };
  for await (const chunk of chunksOf({ read: () => bytes })) {
    await transaction.query(INSERT, [account, id, written.size / CHUNK_SIZE, chunk]);
    written.size += chunk.length;
    written.eightBit ||= !isAscii(chunk);
  }
  return written;
}

/** Returns a queued message's content. Reading throws `expunged` once the message has left the queue. */
export function queuedContent(database: Queryable, { account, id }: MessageKey, size: number): Content {
  return {
    size,
    async *read(start = 0, end = size): AsyncIterable<Buffer> {
      for (let at = start; at < Math.min(end, size); ) {
        const number = Math.floor(at / CHUNK_SIZE);
        const found: Buffer[] = [];
        await database.scan(READ, [account, id, number], (row) => void found.push(row.bytea()));
        const piece = found[0]?.subarray(at % CHUNK_SIZE, end - number * CHUNK_SIZE);
        if (!piece?.length) throw new PosternError("expunged", "The message is no longer in the queue");
        at += piece.length;
        yield piece;
      }
    },
  };
}
