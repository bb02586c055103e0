/**
 * Postgres's binary COPY format: a header, then rows, then a trailer. A row is a count of fields, each with its length.
 */
import { damaged } from "./errors.ts";

export const COPY_HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
export const COPY_TRAILER = Buffer.from([0xff, 0xff]);
/** Far more than any row has. A damaged length must not make us gather the rest of the file. */
const MAX_ROW_SIZE = 256 * 1024 * 1024;

/** Splits a table's COPY data into rows, and yields them in batches as they become complete. */
export async function* splitRows(pieces: AsyncIterable<Buffer>): AsyncIterable<Buffer[]> {
  let held: Buffer[] = [];
  let heldSize = 0;
  let needed = COPY_HEADER.length;
  let isAtHeader = true;
  for await (const piece of pieces) {
    held.push(piece);
    heldSize += piece.length;
    if (heldSize < needed) continue;

    const bytes = held.length === 1 ? piece : Buffer.concat(held);
    if (isAtHeader && !bytes.subarray(0, COPY_HEADER.length).equals(COPY_HEADER)) throw damaged();
    let start = isAtHeader ? COPY_HEADER.length : 0;
    isAtHeader = false;
    const rows: Buffer[] = [];
    let end = rowEnd(bytes, start);
    for (; end <= bytes.length; end = rowEnd(bytes, start)) {
      rows.push(bytes.subarray(start, end));
      start = end;
    }
    held = start < bytes.length ? [bytes.subarray(start)] : [];
    [heldSize, needed] = [bytes.length - start, end - start];
    if (needed > MAX_ROW_SIZE) throw damaged();
    if (rows.length > 0) yield rows;
  }
  if (!Buffer.concat(held).equals(COPY_TRAILER)) throw damaged();
}

/**
 * Returns the offset at which the row ends. For an incomplete row that is a lower bound beyond the end of `bytes`. The
 * trailer always counts as incomplete.
 */
function rowEnd(bytes: Buffer, start: number): number {
  let at = start + 2;
  if (at > bytes.length) return at;
  const fields = bytes.readInt16BE(start);
  if (fields < 0) return bytes.length + 1;
  for (let field = 0; field < fields; field++) {
    if (at + 4 > bytes.length) return at + 4;
    at += 4 + Math.max(0, bytes.readInt32BE(at));
  }
  return at;
}

/** Returns the bytes of a row's field at `position`, which are empty for NULL. */
export function fieldOf(row: Buffer, position: number): Buffer {
  if (position >= row.readInt16BE()) throw damaged();
  let at = 2;
  for (let field = 0; field < position; field++) at += 4 + Math.max(0, row.readInt32BE(at));
  return row.subarray(at + 4, at + 4 + Math.max(0, row.readInt32BE(at)));
}

export async function* filterRows(
  pieces: AsyncIterable<Buffer>,
  isWanted: (row: Buffer) => boolean,
): AsyncIterable<Buffer> {
  yield COPY_HEADER;
  for await (const rows of splitRows(pieces)) {
    const wanted = rows.filter(isWanted);
    if (wanted.length > 0) yield Buffer.concat(wanted);
  }
  yield COPY_TRAILER;
}
