import { setImmediate } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { batchLoader } from "./batch-loader.ts";

test("callers of one turn share a run, and those that come during it share the next, also if it failed", async () => {
  const runs = [];
  const read = batchLoader((keys) => new Promise((resolve, reject) => runs.push({ keys, resolve, reject })));
  const first = Promise.all([read(["a"]), read(["z"])]);
  await setImmediate();
  const [second, third] = [read(["b", "a"]), read(["b", "c"])];
  await setImmediate();
  expect(runs.map(({ keys }) => keys)).toEqual([["a", "z"]]);
  runs[0].reject(new Error("Away"));
  await expect(first).rejects.toThrow("Away");
  await expect.poll(() => runs.slice(1).map(({ keys }) => keys)).toEqual([["b", "a", "c"]]);

  const fourth = read(["a"]);
  runs[1].resolve(2);
  expect(await Promise.all([second, third])).toEqual([2, 2]);
  await expect.poll(() => runs[2]?.keys).toEqual(["a"]);
  runs[2].resolve(3);
  expect(await fourth).toBe(3);
});

test("a run that never ends holds up nobody who comes later", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const read = batchLoader(([key]) => (key === "stuck" ? new Promise(() => {}) : Promise.resolve(key)));
  void read(["stuck"]);
  await setImmediate();
  const later = read(["a"]);
  vi.advanceTimersByTime(1000);
  expect([await later, await read(["b"])]).toEqual(["a", "b"]);
});
