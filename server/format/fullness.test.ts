import { expect, test } from "vitest";
import { fullnessOf } from "./fullness.ts";

const MB = 1024 ** 2;

test.each([
  [null, null, 5 * MB, 5, []],
  [10 * MB, null, 8.9 * MB, 5, ["roomy"]],
  [10 * MB, null, 9 * MB, 5, ["nearly-full"]],
  [10 * MB, null, 10 * MB - 100, 5, ["full"]],
  [10 * MB, null, 30 * MB, 5, ["full"]],
  [10 * MB, 10, MB, 9, ["nearly-full", "roomy"]],
  [0, 0, 0, 0, ["full", "full"]],
])("limits of %s octets and %s messages, with %s and %s used, are %j", (storage, messages, octets, count, levels) => {
  const found = fullnessOf({ limits: { storage, messages }, used: { storage: octets, messages: count } });
  expect(found.map(({ level }) => level)).toEqual(levels);
  expect(found.filter(({ share }) => !(share >= 0 && share <= 1))).toEqual([]);
});
