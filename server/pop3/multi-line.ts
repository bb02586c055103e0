import { readHeaderEnd } from "../mime/header/end.ts";
import type { Content } from "../mime/types.ts";

const LF = 0x0a;

/**
 * Dot-stuffs a message for a multi-line response (RFC 1939 §3), without the final dot. A dot after a bare LF is doubled
 * too, because some clients take that for a line end.
 */
export async function* stuffed(pieces: AsyncIterable<Buffer>): AsyncIterable<string> {
  let last = "\r\n";
  for await (const piece of pieces) {
    const text = piece.toString("latin1");
    yield (last.endsWith("\n") && text.startsWith(".") ? "." : "") + text.replaceAll("\n.", "\n..");
    last = (last + text.slice(-2)).slice(-2);
  }
  if (last !== "\r\n") yield "\r\n";
}

/** A message's header, and the first `bodyLines` lines of its body. */
export async function* top(message: Content, bodyLines: number): AsyncIterable<Buffer> {
  const bodyStart = (await readHeaderEnd(message))?.bodyStart ?? message.size;
  yield* message.read(0, bodyStart);
  if (bodyLines === 0) return;
  let left = bodyLines;
  for await (const piece of message.read(bodyStart)) {
    for (let end = piece.indexOf(LF); end >= 0; end = piece.indexOf(LF, end + 1)) {
      if (--left === 0) return yield piece.subarray(0, end + 1);
    }
    yield piece;
  }
}
