import { integerArray } from "../../../db/driver/arrays.ts";
import type { Allocate } from "../../../db/driver/row.ts";
import { type Queryable, type Statement, statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { MAX_SPLIT_BYTES } from "../../mime/limits.ts";
import type { Content } from "../../mime/types.ts";
import type { AccountId, ByteRange, EmailId } from "../types.ts";
import { CHUNK_SIZE } from "./chunks.ts";

const STREAM_STEP = 4 * CHUNK_SIZE;
const MAX_OFFSET = 2 ** 31 - 1;

const RANGES = "unnest($2::bigint[], $3::int[], $4::int[]) WITH ORDINALITY AS wanted (id, start, stop, place)";
const CHUNKS = "email_chunks AS chunk WHERE account_id = $1 AND email_id = id";

/** Reads any ranges. Even one that is empty or beyond the end yields a row, which shows that the email exists. */
const ANY_RANGES = statement(`
  SELECT place, number, slice FROM ${RANGES}, LATERAL (
    SELECT number, substring(data
      FROM greatest(start - number * ${CHUNK_SIZE}, 0) + 1 FOR stop - greatest(start, number * ${CHUNK_SIZE})) AS slice
    FROM ${CHUNKS} AND number <= (stop - 1) / ${CHUNK_SIZE}
      AND number >= CASE WHEN start < ${CHUNK_SIZE} THEN 0 ELSE least(
        (start - 1) / ${CHUNK_SIZE}, (SELECT max(number) FROM ${CHUNKS})) END
    OFFSET 0) AS piece`);

/**
 * Reads the start of many emails. Most mail is one chunk and is read from its start, and this takes half the time of
 * `ANY_RANGES`.
 */
const BEGINNINGS = statement(`
  SELECT email_id, substring(data FOR $3::int) FROM email_chunks
  WHERE account_id = $1 AND email_id = ANY($2::bigint[]) AND number = 0`);

/** Reads one range that lies within the first chunk. */
const FIRST_CHUNK_RANGE = statement(
  "SELECT substring(data FROM $3::int FOR $4::int) FROM email_chunks WHERE account_id = $1 AND email_id = $2 AND number = 0",
);

const HEADERS = statement(`
  SELECT id, number, slice
  FROM (
    SELECT id, least(header_size, ${MAX_SPLIT_BYTES + 1}) AS stop
    FROM emails WHERE account_id = $1 AND id = ANY($2::bigint[]) OFFSET 0) AS header,
  LATERAL (
    SELECT number, substring(data FOR stop - number * ${CHUNK_SIZE}) AS slice
    FROM ${CHUNKS} AND number <= (stop - 1) / ${CHUNK_SIZE} OFFSET 0) AS piece`);

/** See `AccountStore.read`. It uses the cheapest of three statements that can serve the ranges. */
export async function readRanges(
  database: Queryable,
  account: AccountId,
  ranges: readonly ByteRange[],
  allocate?: Allocate,
): Promise<(Buffer | null)[]> {
  const [only] = ranges;
  if (only && ranges.length === 1 && isInFirstChunk(only)) {
    let slice: Buffer | null = null;
    const start = clip(only.start);
    await database.scan(FIRST_CHUNK_RANGE, [account, only.emailId, start + 1, stopOf(only) - start], (row) => {
      slice = row.bytea(allocate);
    });
    return [slice];
  }
  if (ranges.every((range) => range.start === 0 && isInFirstChunk(range)))
    return readBeginnings(database, account, ranges, allocate);
  const columns = [ranges.map(({ emailId }) => emailId), ranges.map(({ start }) => clip(start)), ranges.map(stopOf)];
  const slices = await readSlices(database, ANY_RANGES, [account, ...columns.map(integerArray)], allocate);
  return ranges.map((_, position) => slices.get(position + 1) ?? null);
}

export async function readHeaders(
  database: Queryable,
  account: AccountId,
  ids: readonly EmailId[],
  allocate?: Allocate,
): Promise<(Buffer | null)[]> {
  const headers = await readSlices(database, HEADERS, [account, integerArray(ids)], allocate);
  return ids.map((id) => headers.get(id) ?? null);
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

async function readBeginnings(
  database: Queryable,
  account: AccountId,
  ranges: readonly ByteRange[],
  allocate?: Allocate,
): Promise<(Buffer | null)[]> {
  if (ranges.length === 0) return [];
  const found = new Map<number, Buffer>();
  const longest = ranges.reduce((maximum, range) => Math.max(maximum, stopOf(range)), 0);
  const ids = integerArray(ranges.map(({ emailId }) => emailId));
  await database.scan(BEGINNINGS, [account, ids, longest], (row) => void found.set(row.int8(), row.bytea(allocate)));
  return ranges.map((range) => {
    const beginning = found.get(range.emailId) ?? null;
    return beginning && beginning.length > range.end ? beginning.subarray(0, stopOf(range)) : beginning;
  });
}

/** Runs a query whose rows are a key, a chunk number and a slice of that chunk, and joins the slices of each key. */
async function readSlices(
  database: Queryable,
  select: Statement<never>,
  values: readonly unknown[],
  allocate?: Allocate,
): Promise<Map<number, Buffer>> {
  const slices = new Map<number, Buffer>();
  // Chunks are put in order here, so that Postgres never has to sort their bytes.
  const later = new Map<number, Buffer[]>();
  await database.scan(select, values, (row) => {
    const key = row.int8();
    const number = row.int4();
    if (number === 0) slices.set(key, row.bytea(allocate));
    else later.set(key, Object.assign(later.get(key) ?? [], { [number]: row.bytea(allocate) }));
  });
  for (const [key, chunks] of later) slices.set(key, Buffer.concat([slices.get(key) ?? [], chunks].flat()));
  return slices;
}

function isInFirstChunk(range: ByteRange): boolean {
  return stopOf(range) <= CHUNK_SIZE;
}

function stopOf({ start, end }: ByteRange): number {
  return clip(Math.max(start, end));
}

function clip(offset: number): number {
  return Math.max(0, Math.min(offset, MAX_OFFSET));
}
