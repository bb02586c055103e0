import { setImmediate as nextTurn } from "node:timers/promises";

/** A few milliseconds of work. */
export const SLICE = 2000;

/** Lets the protocols run between slices, so that one large mailbox holds nobody else up. */
export async function* slices<Item>(items: readonly Item[]): AsyncGenerator<Item[]> {
  for (let start = 0; start < items.length; start += SLICE) {
    if (start > 0) await nextTurn();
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
