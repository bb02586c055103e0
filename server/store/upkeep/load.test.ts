import { expect, onTestFinished, test, vi } from "vitest";
import { Load } from "./load.ts";

test("a burst of work counts as busy for a while after it, and a quick query does not", async () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  onTestFinished(() => vi.useRealTimers());
  const load = new Load();
  const connection = load.measuring({
    query: (milliseconds) => Promise.resolve().then(() => vi.advanceTimersByTime(milliseconds)),
  });
  await connection.query(2);
  expect(load.isBusy).toBe(false);
  await connection.query(500);
  vi.advanceTimersByTime(1000);
  expect(load.isBusy).toBe(true);
  vi.advanceTimersByTime(3000);
  expect(load.isBusy).toBe(false);
});
