import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { statement } from "../../../db/statement.ts";
import { HOUR } from "../../async/time.ts";
import { PosternError } from "../../base/errors.ts";
import type { Content } from "../../mime/types.ts";
import { Spool } from "../../store/content/spool.ts";
import { UPLOAD_LIFETIME } from "../prune.ts";
import type { ComposeContext } from "./context.ts";
import type { Upload } from "./types.ts";

const CHUNK_SIZE = 512 * 1024;
/** An account's uploads may total this many messages of the maximum size. The least recently used are then evicted. */
const KEPT_MESSAGES = 5;
/** Each upload counts as at least this large, which bounds the number of small files too. */
const MIN_COUNTED_SIZE = 16 * 1024;
/** The room in a message that is reserved for the header and the text. */
const SPARE_SIZE = 4096;
/** How long uploads stay after a draft is sent or discarded. An undo needs them, and so may another, unsaved draft. */
const RELEASED_LIFETIME = HOUR;

const TOUCH = statement<Upload>(
  "UPDATE uploads SET used_at = $3 WHERE account_id = $1 AND id = ANY($2::text[]) RETURNING id, size",
);
const INSERT = statement<object>(`
  INSERT INTO uploads (account_id, id, size, used_at) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING RETURNING id`);
const INSERT_CHUNK = statement(
  "INSERT INTO upload_chunks (account_id, upload_id, number, data) VALUES ($1, $2, $3, $4)",
);
const CHUNK = statement<{ data: Buffer }>(
  "SELECT data FROM upload_chunks WHERE account_id = $1 AND upload_id = $2 AND number = $3",
);
const EVICT = statement(`
  DELETE FROM uploads WHERE account_id = $1 AND id IN (
    SELECT id FROM (
      SELECT id, sum(greatest(size, ${MIN_COUNTED_SIZE})) OVER (ORDER BY used_at DESC, id) AS held
      FROM uploads WHERE account_id = $1) AS ranked
    WHERE held > $2::int8)`);

/** Returns how many octets of files fit in a message, given that base64 writes 57 octets as a line of 78. */
export function maxFilesSize({ maxMessageSize }: ComposeContext): number {
  return Math.max(Math.floor(((maxMessageSize - SPARE_SIZE) * 57) / 78), 0);
}

export function tooBig(context: ComposeContext): PosternError {
  const megabytes = (maxFilesSize(context) / 1024 ** 2).toFixed(1).replace(/\.0$/, "");
  return new PosternError("too-big", `A message's files can be at most ${megabytes} MB together.`);
}

/**
 * Stores an upload under the SHA-256 of its content. It is spooled first, so that a slow browser holds no database
 * connection.
 */
export async function storeUpload(context: ComposeContext, bytes: AsyncIterable<Uint8Array>): Promise<Upload> {
  const spool = new Spool({ lineEnds: "exact" });
  const hash = createHash("sha256");
  try {
    for await (const piece of bytes) {
      if (spool.size + piece.length > context.maxMessageSize) throw tooBig(context);
      hash.update(piece);
      await spool.write(Buffer.from(piece));
    }
    const id = hash.digest("hex");
    if ((await touchUploads(context, [id])).size === 0) await insert(context, id, spool);
    return { id, size: spool.size };
  } finally {
    await spool.dispose();
  }
}

async function insert(
  { database, account, now, maxMessageSize }: ComposeContext,
  id: string,
  content: Content,
): Promise<void> {
  await database.transaction(async (transaction) => {
    if ((await transaction.query(INSERT, [account.id, id, content.size, new Date(now())])).length === 0) return;
    for (let start = 0; start < content.size; start += CHUNK_SIZE) {
      const data = await buffer(content.read(start, start + CHUNK_SIZE));
      await transaction.query(INSERT_CHUNK, [account.id, id, start / CHUNK_SIZE, data]);
    }
  });
  await database.query(EVICT, [account.id, KEPT_MESSAGES * maxMessageSize]);
}

/** Postpones the expiry of these uploads, and returns the size of each that still exists. */
export async function touchUploads(
  { database, account, now }: ComposeContext,
  ids: readonly string[],
): Promise<Map<string, number>> {
  const rows = ids.length > 0 ? await database.query(TOUCH, [account.id, ids, new Date(now())]) : [];
  return new Map(rows.map(({ id, size }) => [id, size]));
}

/** Lets these uploads expire soon. Another draft that uses one of them extracts it again from its saved version. */
export async function releaseUploads(
  { database, account, now }: ComposeContext,
  files: readonly Upload[],
): Promise<void> {
  const ids = files.map(({ id }) => id);
  if (ids.length > 0)
    await database.query(TOUCH, [account.id, ids, new Date(now() - UPLOAD_LIFETIME + RELEASED_LIFETIME)]);
}

export async function* readUpload({ database, account }: ComposeContext, { id, size }: Upload): AsyncGenerator<Buffer> {
  for (let start = 0; start < size; start += CHUNK_SIZE) {
    const [chunk] = await database.query(CHUNK, [account.id, id, start / CHUNK_SIZE]);
    if (!chunk) throw noSuchUpload();
    yield chunk.data;
  }
}

export function noSuchUpload(): PosternError {
  return new PosternError("not-found", "That file is no longer here. Attach it again.");
}
