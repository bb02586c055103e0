const LF = 0x0a;

/**
 * A message as the lines of a multi-line response (RFC 1939 §3), without the final dot. It stops after `bodyLines` lines
 * of the body. A dot after a bare LF is doubled too, because some clients take that for a line end.
 */
export async function* stuffed(pieces: AsyncIterable<Buffer>, bodyLines = Infinity): AsyncIterable<string> {
  let last = "\r\n";
  for await (const piece of bodyLines === Infinity ? pieces : top(pieces, bodyLines)) {
    const text = piece.toString("latin1");
    yield (last.endsWith("\n") && text.startsWith(".") ? "." : "") + text.replaceAll("\n.", "\n..");
    last = (last + text.slice(-2)).slice(-2);
  }
  if (last !== "\r\n") yield "\r\n";
}

async function* top(pieces: AsyncIterable<Buffer>, bodyLines: number): AsyncIterable<Buffer> {
  let left: number | null = null;
  let lineLength = 0;
  for await (const piece of pieces) {
    let start = 0;
    for (let end = piece.indexOf(LF); end >= 0; start = end + 1, end = piece.indexOf(LF, start)) {
      if (left !== null) left--;
      else if (lineLength + end - start <= "\r".length) left = bodyLines;
      lineLength = 0;
      if (left === 0) return yield piece.subarray(0, end + 1);
    }
    lineLength += piece.length - start;
    yield piece;
  }
}
