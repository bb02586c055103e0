import type { Decoder } from "./decoder.ts";
import type { Range } from "./sequence-set.ts";

/**
 * The range of a PARTIAL option (RFC 9394 §3.1), counted from 1 at the result's start or end. `near` is at most `far`.
 */
export interface PartialRange {
  near: number;
  far: number;
  fromEnd: boolean;
}

export function parsePartial(input: Decoder): PartialRange {
  const fromEnd = input.accept("-");
  const ends = [input.nzNumber(), input.expect(fromEnd ? ":-" : ":").nzNumber()];
  return { near: Math.min(...ends), far: Math.max(...ends), fromEnd };
}

export function formatPartial({ near, far, fromEnd }: PartialRange): string {
  return fromEnd ? `-${near}:-${far}` : `${near}:${far}`;
}

/** The arguments for `slice` on a result of `count` items. */
export function boundsOf({ near, far, fromEnd }: PartialRange, count: number): [start: number, end: number] {
  return fromEnd ? [Math.max(count - far, 0), Math.max(count - near + 1, 0)] : [near - 1, far];
}

/** Applies a PARTIAL range to the numbers in these ascending ranges, and returns the chosen ones as ranges. */
export function partOf<Value extends number>(ranges: readonly Range<Value>[], partial: PartialRange): Range<Value>[] {
  const count = ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0);
  const [start, end] = boundsOf(partial, count);
  let passed = 0;
  return ranges
    .map(([first, last]) => {
      const offset = first - passed;
      passed += last - first + 1;
      return [Math.max(first, offset + start), Math.min(last, offset + end - 1)] as Range<Value>;
    })
    .filter(([first, last]) => first <= last);
}
