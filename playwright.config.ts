import { availableParallelism } from "node:os";
import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "e2e",
  testMatch: "**/*.spec.ts",
  globalSetup: ["./e2e/test-support/build.ts", "./e2e/test-support/browser-setup.ts"],
  forbidOnly: Boolean(process.env.CI),
  reporter: "list",
  workers: Math.min(availableParallelism(), 4),
  // These only catch a hang. A busy machine must not reach them.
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
