import { afterAll, expect, vi } from "vitest";

// Fails a test file that leaves a global faked or changed. Files share a worker, so the change would otherwise break
// whichever file runs next, and only in some orders.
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
  // Ignored, because `findBrowser` caches its result in this variable on purpose.
  TEST_BROWSER_FOUND: undefined,
});
const before = globals();

afterAll(() => {
  // Vitest restores mocks after the file, and restoring a spy on a fake reinstalls the fake. Do it now to catch that.
  vi.restoreAllMocks();
  const after = globals();
  const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  expect(changed, "what this file left changed").toEqual([]);
});
