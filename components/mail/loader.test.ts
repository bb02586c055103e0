import { expect, test } from "vitest";
import { createLoader } from "./loader.ts";

test("a cached result is received after the call returns, and before the next task", async () => {
  const received = [];
  const answer = { ok: true, value: 1 };
  void createLoader(
    () => answer,
    (result) => received.push(result),
  ).now();
  expect(received).toEqual([]);
  await Promise.resolve();
  expect(received).toEqual([answer]);
});
