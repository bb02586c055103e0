import { expect, onTestFinished, test, vi } from "vitest";
import { DatabaseLoad } from "./load.ts";

test("the load follows the time spent waiting for the database, and fades after it", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => vi.useRealTimers());
  const load = new DatabaseLoad();
  const connection = load.measuring({
    query: (milliseconds) => Promise.resolve().then(() => vi.advanceTimersByTime(milliseconds)),
  });
  await connection.query(20);
  expect(load.share).toBeCloseTo(0.004, 3);
  await connection.query(60_000);
  expect(load.share).toBeCloseTo(1);
  vi.advanceTimersByTime(5000);
  expect(load.share).toBeCloseTo(1 / Math.E);
});
