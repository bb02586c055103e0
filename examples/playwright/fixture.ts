import { test as base } from "@playwright/test";
import { type Sandbox, startSandbox } from "postern/testing";

export { expect } from "@playwright/test";

/** Each worker starts its own sandbox. A test gets it as `mail`, reset to an empty state. */
export const test = base.extend<{ mail: Sandbox }, { sandbox: Sandbox }>({
  sandbox: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      // Leave the webmail out unless a test looks at mail in the browser.
      const sandbox = await startSandbox({ webmail: true });
      await use(sandbox);
      await sandbox.stop();
    },
    { scope: "worker", timeout: 120_000 },
  ],

  mail: async ({ sandbox }, use) => {
    await sandbox.reset();
    await use(sandbox);
  },
});
