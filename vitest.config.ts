import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{app,components,server,db,scripts,e2e}/**/*.test.{ts,tsx}"],
    globalSetup: ["db/test-support/global-setup.ts"],
    // These only catch a hang. A busy machine must not reach them.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 20 } },
  },
});
