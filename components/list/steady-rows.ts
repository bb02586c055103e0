import type { Page } from "../../server/mail/types.ts";
import { rowAt } from "../mail/state.ts";

/**
 * Returns how many places the row at `index` moved down between two versions of the page. If that row has gone, or a
 * reply moved it up, the next row is measured instead.
 */
export function rowDisplacement(before: Page, after: Page, index: number): number {
  const places = new Map(after.rows.map((row, place) => [row.key, { row, index: after.offset + place }]));
  let gone = 0;
  for (let row = rowAt(before, index); row !== undefined; row = rowAt(before, index + ++gone)) {
    const now = places.get(row.key);
    if (now !== undefined && (now.row.date === row.date || now.index >= index)) return now.index - index;
  }
  return 0;
}
