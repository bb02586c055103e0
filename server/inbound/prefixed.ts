import type { Content } from "../mime/types.ts";

/** `head` and then `rest`, which is not copied. */
export function prefixed(head: Buffer, rest: Content): Content {
  const size = head.length + rest.size;
  return {
    size,
    async *read(start = 0, end = size): AsyncIterable<Buffer> {
      if (start < Math.min(end, head.length)) yield head.subarray(start, end);
      if (end > head.length) yield* rest.read(Math.max(start - head.length, 0), end - head.length);
    },
  };
}
