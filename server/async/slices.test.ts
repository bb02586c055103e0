import fc from "fast-check";
import { expect, test } from "vitest";
import { joined, mapped, SLICE, sorted } from "./slices.ts";

test("sorting in slices gives the same result as a stable sort", async () => {
  const property = fc.asyncProperty(
    fc.array(fc.nat(5), { maxLength: 40, size: "max" }),
    fc.integer({ min: 1, max: 8 }),
    async (keys, most) => {
      const items = keys.map((key, position) => ({ key, position }));
      const byKey = (a, b) => a.key - b.key;
      expect(await sorted(items, byKey, most)).toEqual(items.toSorted(byKey));
    },
  );
  await fc.assert(property, { seed: 5256 });
});

test.each([0, SLICE, 2 * SLICE + 1])("%i items are mapped and joined as they are in one go", async (length) => {
  const items = Array.from({ length }, (_, position) => position);
  expect(await mapped(items, (item) => [item])).toEqual(items.map((item) => [item]));
  expect(await joined(items, String, " ")).toBe(items.join(" "));
});
