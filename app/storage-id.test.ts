import { expect, test } from "vitest";
import { storageIdOf } from "./storage-id.ts";

test("the first accounts of two databases share no storage, and a new right changes nothing", () => {
  const pat = { id: 1, address: "pat@example.org", administrator: false };
  const own = storageIdOf(pat, new Date(1), false);
  expect(storageIdOf({ ...pat, administrator: true }, new Date(1), false)).toBe(own);
  expect([
    storageIdOf({ ...pat, address: "kim@example.org" }, new Date(1), false),
    storageIdOf(pat, new Date(2), false),
    storageIdOf(pat, new Date(1), true),
  ]).not.toContain(own);
});
