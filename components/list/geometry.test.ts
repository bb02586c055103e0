import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_HEIGHT, offsetAt, offsetRevealing, rangeAt, scrollTopAt } from "./geometry.ts";

test.each([200_000, 2_000_000])("the scroll bar reaches both ends of %i rows", (count) => {
  const geometry = { rowHeight: 76, viewport: 800, count };
  expect(rangeAt(offsetAt(0, geometry), geometry).start).toBe(0);
  expect(offsetAt(MAX_HEIGHT - 800, geometry)).toBe(76 * count - 800);
});

test("every row can be scrolled into view, though scroll positions are whole pixels", () => {
  const lists = fc.record({ count: fc.integer({ min: 1, max: 2_000_000 }), place: fc.nat() });
  const reachable = fc.property(lists, ({ count, place }) => {
    const geometry = { rowHeight: 76, viewport: 800, count };
    const index = place % count;
    const scrollTop = Math.round(scrollTopAt(offsetRevealing(index, 0, geometry), geometry));
    const top = index * 76 - offsetAt(scrollTop, geometry);
    expect(scrollTop).toBeLessThanOrEqual(MAX_HEIGHT - 800);
    expect(top).toBeGreaterThanOrEqual(0);
    expect(top).toBeLessThan(800 - 76 / 2);
  });
  fc.assert(reachable, { seed: 1 });
});
