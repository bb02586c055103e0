/** A range of sequence numbers or UIDs, inclusive at both ends. */
export type Range<Value extends number = number> = [first: Value, last: Value];

/** Stands for `*`, the largest number in use. No real number is zero. */
export const STAR = 0;

/** Ranges as the client wrote them, or `$`, the saved search result of RFC 5182. */
export type SequenceSet = Range[] | "saved";

/** Returns ascending ranges that neither overlap nor touch, with `*` replaced by `largest`. */
export function normalize(set: readonly Range[], largest: number): Range[] {
  const ordered = set.map(([from, to]): Range => {
    const one = from === STAR ? largest : from;
    const other = to === STAR ? largest : to;
    return one <= other ? [one, other] : [other, one];
  });
  ordered.sort((a, b) => a[0] - b[0]);
  const merged: Range[] = [];
  for (const range of ordered) {
    const previous = merged.at(-1);
    if (previous && range[0] <= previous[1] + 1) previous[1] = Math.max(previous[1], range[1]);
    else merged.push(range);
  }
  return merged;
}

/** Turns each run of consecutive numbers into a range, and keeps their order (RFC 5267 §3.2). */
export function toRanges(numbers: Iterable<number>): Range[] {
  const ranges: Range[] = [];
  let current: Range | undefined;
  for (const number of numbers) {
    if (current && number === current[1] + 1) {
      current[1] = number;
    } else {
      current = [number, number];
      ranges.push(current);
    }
  }
  return ranges;
}

export function formatRanges(ranges: readonly Range[]): string {
  return ranges.map(([first, last]) => (first === last ? first : `${first}:${last}`)).join(",");
}

export function formatNumbers(numbers: Iterable<number>): string {
  return formatRanges(toRanges(numbers));
}

/** A binary search for the first position below `length` at which `isBefore` is false. Returns `length` if none is. */
export function partitionPoint(length: number, isBefore: (position: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** `ranges` must be normalized. */
export function includes(ranges: readonly Range[], number: number): boolean {
  const range = ranges[partitionPoint(ranges.length, (position) => (ranges[position] as Range)[1] < number)];
  return range !== undefined && range[0] <= number;
}

/** Both arguments must be normalized, and the result is. */
export function intersect(ones: readonly Range[], others: readonly Range[]): Range[] {
  const common: Range[] = [];
  let i = 0;
  let j = 0;
  for (let one = ones[i], other = others[j]; one && other; one = ones[i], other = others[j]) {
    const first = Math.max(one[0], other[0]);
    const last = Math.min(one[1], other[1]);
    if (first <= last) common.push([first, last]);
    if (one[1] < other[1]) i++;
    else j++;
  }
  return common;
}

/** Both arguments must be normalized, and the result is. */
export function subtract(ranges: readonly Range[], removed: readonly Range[]): Range[] {
  const gaps: Range[] = [];
  let next = 1;
  for (const [first, last] of removed) {
    if (next < first) gaps.push([next, first - 1]);
    next = last + 1;
  }
  gaps.push([next, Number.POSITIVE_INFINITY]);
  return intersect(ranges, gaps);
}
