import { integerArray } from "../../../db/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { PosternError } from "../../errors.ts";
import type { Content } from "../../mime/types.ts";
import { CHUNK_SIZE } from "../chunks.ts";
import type { AccountId, ByteRange, EmailId } from "../types.ts";

const STREAM_STEP = 4 * CHUNK_SIZE;
const MAX_OFFSET = 2 ** 31 - 1;
/** Below this, planning a COPY costs more than the hex of a prepared query. */
const SMALL_READ = 32 * 1024;

/** The part of `chunk` that lies between `start` and `stop`. */
const SLICE = `substring(data
  FROM greatest(start - chunk.number * ${CHUNK_SIZE}, 0) + 1
  FOR stop - greatest(start, chunk.number * ${CHUNK_SIZE}))`;

/** Even a range that is empty or beyond the end touches one chunk, and so tells whether the email is there. */
const slices = (account: string | AccountId): string => `
  LATERAL (
    SELECT chunk.number, ${SLICE} AS slice FROM email_chunks AS chunk
    WHERE account_id = ${account} AND email_id = id
      AND chunk.number <= (stop - 1) / ${CHUNK_SIZE}
      AND chunk.number >= CASE WHEN start < ${CHUNK_SIZE} THEN 0 ELSE least(
        (start - 1) / ${CHUNK_SIZE},
        (SELECT max(last.number) FROM email_chunks AS last WHERE account_id = ${account} AND email_id = id)) END
    OFFSET 0) AS piece`;

const READ_ONE = statement<{ slice: Buffer }>(`
  SELECT slice FROM (SELECT $2::bigint AS id, $3::int AS start, $4::int AS stop) AS wanted, ${slices("$1")}
  ORDER BY number`);

export async function readRanges(
  database: Queryable,
  account: AccountId,
  ranges: readonly ByteRange[],
): Promise<(Buffer | null)[]> {
  const ids = ranges.map(({ emailId }) => emailId);
  const starts = ranges.map(({ start }) => clip(start));
  const stops = ranges.map(({ start, end }) => clip(Math.max(start, end)));
  if (ranges.length === 1 && ranges.every(({ start, end }) => end - start <= SMALL_READ)) {
    const rows = await database.query(READ_ONE, [account, ids[0], starts[0], stops[0]]);
    return [joined(rows.map(({ slice }) => slice))];
  }
  const arrays = `'${integerArray(ids)}'::bigint[], '${integerArray(starts)}'::int[], '${integerArray(stops)}'::int[]`;
  return readSlices(
    database,
    account,
    ids.length,
    `unnest(${arrays}) WITH ORDINALITY AS wanted (id, start, stop, place)`,
  );
}

export function readHeaders(
  database: Queryable,
  account: AccountId,
  ids: readonly EmailId[],
): Promise<(Buffer | null)[]> {
  const wanted = `
    unnest('${integerArray(ids)}'::bigint[]) WITH ORDINALITY AS wanted (id, place),
    LATERAL (
      SELECT 0 AS start, header_size AS stop FROM emails
      WHERE account_id = ${account} AND emails.id = wanted.id OFFSET 0) AS header`;
  return readSlices(database, account, ids.length, wanted);
}

export function contentOf(database: Queryable, account: AccountId, email: { id: EmailId; size: number }): Content {
  return {
    size: email.size,
    async *read(start = 0, end = email.size): AsyncIterable<Buffer> {
      const stop = Math.min(end, email.size);
      for (let at = start; at < stop; at += STREAM_STEP) {
        const range = { emailId: email.id, start: at, end: Math.min(at + STREAM_STEP, stop) };
        const [piece] = await readRanges(database, account, [range]);
        if (piece?.length !== range.end - at) throw new PosternError("expunged", "The message has been expunged");
        yield piece;
      }
    },
  };
}

async function readSlices(
  database: Queryable,
  account: AccountId,
  count: number,
  wanted: string,
): Promise<(Buffer | null)[]> {
  if (count === 0) return [];
  // Chunks are put in order here, so that Postgres never has to sort their bytes.
  const pieces = Array.from({ length: count }, (): { number: number; slice: Buffer }[] => []);
  await database.copyOut(`SELECT place, number, slice FROM ${wanted}, ${slices(account)}`, (row) => {
    pieces[row.int8() - 1]?.push({ number: row.int4(), slice: row.bytea() });
  });
  return pieces.map((found) => joined(found.sort((a, b) => a.number - b.number).map(({ slice }) => slice)));
}

function joined(slices: Buffer[]): Buffer | null {
  return slices.length > 1 ? Buffer.concat(slices) : (slices[0] ?? null);
}

function clip(offset: number): number {
  return Math.max(0, Math.min(offset, MAX_OFFSET));
}
