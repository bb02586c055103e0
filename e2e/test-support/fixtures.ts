import { test as base } from "@playwright/test";
import { findBrowser } from "./browser.ts";
import { type Postern, startPostern, type User } from "./postern.ts";

export { expect } from "@playwright/test";

interface WorkerFixtures {
  /** Set with `test.use({ sandbox: true })`, at the top of a file. */
  sandbox: boolean;
  /** One server for all the tests of a worker. The store is audited after the last. */
  postern: Postern;
}

interface TestFixtures {
  /** A new account on `postern`, for this test alone. */
  user: User;
}

export const test = base.extend<TestFixtures, WorkerFixtures>({
  sandbox: [false, { scope: "worker", option: true }],

  launchOptions: [
    async ({ launchOptions }, use) => use({ ...launchOptions, ...(await findBrowser()) }),
    { scope: "worker" },
  ],

  postern: [
    async ({ sandbox }, use) => {
      const postern = await startPostern({ sandbox });
      await use(postern);
      await postern.close();
    },
    { scope: "worker", timeout: 180_000 },
  ],

  baseURL: async ({ postern }, use, testInfo) => {
    await use(postern.url);
    if (testInfo.status === testInfo.expectedStatus) return;
    await testInfo.attach("server log", { body: postern.server?.stderr.slice(-8000) ?? "" });
  },

  user: async ({ postern }, use) => use(await postern.addUser()),
});
