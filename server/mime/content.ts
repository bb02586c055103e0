import { setImmediate } from "node:timers/promises";
import type { Content } from "./types.ts";

const PIECE_BYTES = 256 * 1024;
/** How many bytes `withYields` lets through before it yields to the event loop. */
const BYTES_PER_YIELD = 64 * 1024;

export function bufferContent(bytes: Buffer): Content {
  return {
    size: bytes.length,
    async *read(start, end): AsyncGenerator<Buffer> {
      const range = bytes.subarray(start, end);
      for (let at = 0; at < range.length; at += PIECE_BYTES) yield range.subarray(at, at + PIECE_BYTES);
    },
  };
}

/** Joins contents end to end without copying them. */
export function concatenated(contents: readonly Content[]): Content {
  let size = 0;
  const pieces = contents.map((content) => {
    size += content.size;
    return { content, from: size - content.size, to: size };
  });
  return {
    size,
    async *read(start = 0, end = size): AsyncGenerator<Buffer> {
      for (const { content, from, to } of pieces) {
        if (Math.max(start, from) < Math.min(end, to))
          yield* content.read(Math.max(start - from, 0), Math.min(end, to) - from);
      }
    },
  };
}

export function sliced(content: Content, from: number, to = content.size): Content {
  const size = to - from;
  return {
    size,
    read: (start = 0, end = size) => content.read(from + start, from + Math.min(end, size)),
    peek: (start = 0, end = size) => content.peek?.(from + start, from + Math.min(end, size)) ?? null,
  };
}

/** Returns `head` followed by `rest` without its first `skip` octets. `rest` is not copied. */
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

/**
 * Wraps content so that reading it yields to the event loop regularly, and a large message does not block the server.
 */
export function withYields(content: Content): Content {
  let sinceYield = 0;
  return {
    size: content.size,
    async *read(start = 0, end = content.size) {
      if (start >= end) return;
      for await (const chunk of content.read(start, end)) {
        for (let at = 0; at < chunk.length; at += BYTES_PER_YIELD) {
          const step = chunk.subarray(at, at + BYTES_PER_YIELD);
          yield step;
          sinceYield += step.length;
          if (sinceYield < BYTES_PER_YIELD) continue;
          sinceYield = 0;
          await setImmediate();
        }
      }
    },
  };
}

export async function readAll(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const all: Buffer[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}
