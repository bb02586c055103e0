import { expect, test } from "vitest";
import { gathered } from "./gathered.ts";

test("callers that come during a run share the next one, also if it failed", async () => {
  const runs = [];
  const read = gathered((keys) => new Promise((resolve, reject) => runs.push({ keys, resolve, reject })));
  const [first, second, third] = [read(["a"]), read(["b", "a"]), read(["b", "c"])];
  expect(runs.map(({ keys }) => keys)).toEqual([["a"]]);
  runs[0].reject(new Error("Away"));
  await expect(first).rejects.toThrow("Away");
  expect(runs.map(({ keys }) => keys)).toEqual([["a"], ["b", "a", "c"]]);

  const fourth = read(["a"]);
  runs[1].resolve(2);
  expect(await Promise.all([second, third])).toEqual([2, 2]);
  runs[2].resolve(3);
  expect(await fourth).toBe(3);
});
