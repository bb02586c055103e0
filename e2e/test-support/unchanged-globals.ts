import { afterAll, expect, vi } from "vitest";

// Files share a worker. What one leaves faked would fail whichever comes next, and only in some orders.
const globals = () => ({
  setTimeout,
  clearTimeout,
  setInterval,
  clearInterval,
  setImmediate,
  Date,
  now: Date.now,
  performance,
  fetch,
  window: globalThis.window,
  folder: process.cwd(),
  ...process.env,
  // `findBrowser` keeps its answer here on purpose.
  TEST_BROWSER_FOUND: undefined,
});
const before = globals();

afterAll(() => {
  // Vitest does this after the file, and a spy on a fake brings the fake back.
  vi.restoreAllMocks();
  const after = globals();
  const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  expect(changed, "what this file left changed").toEqual([]);
});
