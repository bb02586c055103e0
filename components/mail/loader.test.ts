import { expect, test } from "vitest";
import { createLoader } from "./loader.ts";

test("an answer that is at hand comes after the call, and before any task", async () => {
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
