import type { Content } from "../mime/types.ts";

/** `head` and then `rest`, which is not copied, less its first `skip` octets. */
export function prefixed(head: Buffer, rest: Content, skip = 0): Content {
  const shift = head.length - skip;
  const size = rest.size + shift;
  return {
    size,
    async *read(start = 0, end = size): AsyncIterable<Buffer> {
      if (start < Math.min(end, head.length)) yield head.subarray(start, end);
      if (end > head.length) yield* rest.read(Math.max(start - shift, skip), end - shift);
    },
    peek(start = 0, end = size): Buffer | null {
      const tail = rest.peek?.(Math.max(start - shift, skip), Math.max(end - shift, skip));
      return tail ? Buffer.concat([head.subarray(start, end), tail]) : null;
    },
  };
}
