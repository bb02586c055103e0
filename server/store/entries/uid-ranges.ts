import { integerArray } from "../../../db/driver/arrays.ts";
import type { Uid } from "../types.ts";

export type UidRange = [first: Uid, last: Uid];

export const MAX_UID = (2 ** 31 - 2) as Uid;
export const ALL_UIDS: readonly UidRange[] = [[1 as Uid, MAX_UID]];

/**
 * Turns UIDs in any order into ascending ranges: 7, 1, 2, 3 becomes 1:3 and 7:7. Numbers that are no valid UID are left
 * out.
 */
export function rangesOf(uids: readonly Uid[]): UidRange[] {
  const ranges: UidRange[] = [];
  let current: UidRange | undefined;
  for (let position = 0; position < uids.length; position++) {
    const uid = uids[position] as Uid;
    if (!(uid >= 1 && uid <= MAX_UID && (uid | 0) === uid)) continue;
    if (current && uid < current[1]) return rangesOf([...Float64Array.from(uids).sort()] as Uid[]);
    if (current && uid <= current[1] + 1) current[1] = uid;
    else {
      current = [uid, uid];
      ranges.push(current);
    }
  }
  return ranges;
}

export function uidsOf(ranges: readonly UidRange[]): Uid[] {
  const uids: Uid[] = [];
  for (const [first, last] of ranges) for (let uid = first; uid <= last; uid++) uids.push(uid);
  return uids;
}

/** Joins ranges that overlap or touch, ascending. */
export function mergeRanges(ranges: readonly UidRange[]): UidRange[] {
  const merged: UidRange[] = [];
  for (const [first, last] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const current = merged.at(-1);
    if (!current || first > current[1] + 1) merged.push([first, last]);
    else if (last > current[1]) current[1] = last;
  }
  return merged;
}

export function countUids(ranges: readonly UidRange[]): number {
  return ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0);
}

/** Turns a flat list of bounds, as the change feed stores it, back into ranges. */
export function pairUp(bounds: readonly Uid[]): UidRange[] {
  return Array.from({ length: bounds.length / 2 }, (_, run) => bounds.slice(run * 2, run * 2 + 2) as UidRange);
}

/** The ranges as two array literals, for `unnest`. */
export function rangeArrays(ranges: readonly UidRange[]): [firsts: string, lasts: string] {
  return [integerArray(ranges.map(([first]) => first)), integerArray(ranges.map(([, last]) => last))];
}

/**
 * A set of UIDs: either a list in any order, or ascending ranges that do not overlap, which avoid listing a whole
 * mailbox.
 */
export type Uids = readonly Uid[] | { ranges: readonly UidRange[] };

export function rangesIn(uids: Uids): readonly UidRange[] {
  return "ranges" in uids ? uids.ranges : rangesOf(uids);
}

/** Returns the UID if the set has exactly one, and otherwise undefined. */
export function soleUid(uids: Uids): Uid | undefined {
  const [range, other] = "ranges" in uids ? uids.ranges : uids.length === 1 ? rangesOf(uids) : [];
  return range && !other && range[0] === range[1] ? range[0] : undefined;
}
