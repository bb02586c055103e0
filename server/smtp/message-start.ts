import { withoutBareCr } from "../mime/encoding/bare-cr.ts";

/** How much of a message is looked at to tell how it starts. */
const LOOKAHEAD = 4096;

const FIELD = "[!-9;-~]+[ \\t]*:";
/** The first field ends in a bare CR, and another field, a continuation or the blank line follows. */
const CR_ONLY = new RegExp(`^${FIELD}[^\\r\\n]*\\r(?:${FIELD}|[ \\t]|\\r[^\\n])[^\\n]*\\r(?!\\n)`);
/** Matches up to three blank lines before what is clearly a header. A script's here-document often starts so. */
const LEAD_IN = new RegExp(
  `^(?:[ \\t]*\\r?\\n){1,3}(?=(?:${FIELD}.*\\r?\\n(?:[ \\t].*\\r?\\n)*)*?(?:From|Subject):)`,
  "i",
);

/**
 * Undoes two faults that would hide a message's header from every mail program: blank lines before it are dropped, and
 * if the lines end in CR alone, each gets its LF. Any other message passes unchanged.
 */
export async function* withReadableHeader(message: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const pieces = message[Symbol.asyncIterator]();
  const first: Buffer[] = [];
  for (let length = 0; length < LOOKAHEAD; ) {
    const next = await pieces.next();
    if (next.done) break;
    first.push(next.value);
    length += next.value.length;
  }
  const leading = Buffer.concat(first);
  const written = leading.toString("latin1", 0, LOOKAHEAD);
  const skipped = LEAD_IN.exec(written)?.[0].length ?? 0;

  async function* whole(): AsyncIterable<Buffer> {
    yield leading.subarray(skipped);
    yield* { [Symbol.asyncIterator]: () => pieces };
  }
  yield* CR_ONLY.test(written) ? withoutBareCr(whole()) : whole();
}
