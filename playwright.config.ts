import { availableParallelism } from "node:os";
import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "e2e",
  testMatch: "**/*.spec.ts",
  globalSetup: ["./e2e/test-support/build.ts", "./e2e/test-support/browser-setup.ts"],
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  // A worker often waits for its server or browser, so one more than there are cores keeps them all busy.
  workers: Math.min(availableParallelism() + 1, 4),
  // The timeouts are there only to catch a hang. They are long so that a busy machine does not reach them.
  timeout: 120_000,
  expect: { timeout: 30_000 },
  use: {
    viewport: { width: 1440, height: 900 },
    locale: "en-GB",
    timezoneId: "UTC",
    actionTimeout: 30_000,
    screenshot: "only-on-failure",
  },
});
