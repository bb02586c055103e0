const CR = 13;
const LF = 10;

/** Replaces each CR that is not followed by LF with CRLF. CR CR LF becomes one line end, not two. */
export function withoutBareCr(pieces: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return replacingWithCrlf(pieces, /\r\r\n|\r(?!\n)/g);
}

/** Replaces CR CR LF with CRLF. It arises when a script writes CRLF to a sendmail that puts a CR before every LF. */
export function withoutDoubledCr(pieces: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  return replacingWithCrlf(pieces, /\r\r\n/g);
}

async function* replacingWithCrlf(pieces: AsyncIterable<Buffer>, pattern: RegExp): AsyncIterable<Buffer> {
  const replaced = (bytes: Buffer): Buffer =>
    hasBareCr(bytes) ? Buffer.from(bytes.toString("latin1").replace(pattern, "\r\n"), "latin1") : bytes;
  // Hold back up to two CRs at the end of a piece, because their meaning depends on the next piece.
  let held: Buffer = Buffer.alloc(0);
  for await (const piece of pieces) {
    const bytes = held.length > 0 ? Buffer.concat([held, piece]) : piece;
    let end = bytes.length;
    while (end > bytes.length - 2 && bytes[end - 1] === CR) end--;
    held = bytes.subarray(end);
    if (end > 0) yield replaced(bytes.subarray(0, end));
  }
  if (held.length > 0) yield replaced(held);
}

export function hasBareCr(bytes: Buffer): boolean {
  for (let at = bytes.indexOf(CR); at !== -1; at = bytes.indexOf(CR, at + 1)) if (bytes[at + 1] !== LF) return true;
  return false;
}
