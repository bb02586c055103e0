// Array methods for long lists. They yield to the event loop as they go, so that a large mailbox holds nobody else up.

import { YieldBudget } from "./yield-budget.ts";

/** How many items are handled between two checks of the clock. That is a few milliseconds of work at most. */
export const SLICE = 2000;

/** Yields the items in slices. Other work may run between two slices. */
export async function* slices<Item>(items: readonly Item[]): AsyncGenerator<Item[]> {
  const budget = new YieldBudget();
  for (let start = 0; start < items.length; start += SLICE) {
    if (budget.due) await budget.turn();
    yield items.slice(start, start + SLICE);
  }
}

/** `flatMap`, a slice at a time. */
export async function gather<Item, Result>(
  items: readonly Item[],
  map: (item: Item) => readonly Result[],
): Promise<Result[]> {
  const results: Result[] = [];
  for await (const slice of slices(items)) for (const item of slice) for (const one of map(item)) results.push(one);
  return results;
}

/** `map`, a slice at a time. */
export async function mapped<Item, Result>(items: readonly Item[], map: (item: Item) => Result): Promise<Result[]> {
  const results: Result[][] = [];
  for await (const slice of slices(items)) results.push(slice.map(map));
  return ([] as Result[]).concat(...results);
}

/** `forEach`, a slice at a time. */
export async function visit<Item>(items: readonly Item[], each: (item: Item) => void): Promise<void> {
  for await (const slice of slices(items)) slice.forEach(each);
}

/** The texts of the items, with `separator` between them. */
export async function joined<Item>(
  items: readonly Item[],
  textOf: (item: Item) => string | number,
  separator: string,
): Promise<string> {
  const texts: string[] = [];
  for await (const slice of slices(items)) texts.push(slice.map(textOf).join(separator));
  return texts.join(separator);
}

/** Returns a sorted copy, by a stable merge sort that handles at most `maxPerTurn` items between two yields. */
export async function sorted<Item>(
  items: readonly Item[],
  compare: (a: Item, b: Item) => number,
  maxPerTurn = 12 * SLICE,
): Promise<Item[]> {
  if (items.length <= maxPerTurn) return items.toSorted(compare);
  const budget = new YieldBudget();
  const middle = items.length >> 1;
  const left = await sorted(items.slice(0, middle), compare, maxPerTurn);
  await budget.turn();
  const right = await sorted(items.slice(middle), compare, maxPerTurn);
  const merged: Item[] = [];
  for (let l = 0, r = 0; merged.length < items.length; ) {
    if (merged.length % maxPerTurn === 0) await budget.turn();
    const isLeft = r === right.length || (l < left.length && compare(left[l] as Item, right[r] as Item) <= 0);
    merged.push((isLeft ? left[l++] : right[r++]) as Item);
  }
  return merged;
}
