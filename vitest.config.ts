import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// The timeouts are there only to catch a hang. They are long so that a busy machine does not reach them.
const limits = { testTimeout: 120_000, hookTimeout: 120_000, expect: { poll: { timeout: 60_000, interval: 20 } } };
// No test mocks a module, so files can share a worker and what it has imported. A worker waits a third of its time.
const shared = {
  ...limits,
  isolate: false,
  maxWorkers: availableParallelism() + 1,
  setupFiles: ["e2e/test-support/unchanged-globals.ts"],
};
const postgres = "db/test-support/global-setup.ts";
const wholeProcess = { ...shared, globalSetup: ["e2e/test-support/build.ts", postgres] };
const NEED_DEBIAN = ["e2e/clients/debian/*.test.ts", "e2e/**/*.debian.test.ts"];
/** These cross several protocols, but need no build. */
const IN_PROCESS = "e2e/{fuzz,jobs,limits}/*.test.ts";
const INSTALLING = "e2e/sandbox/install.test.ts";

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...shared,
          name: "unit",
          include: ["{app,components,server,db,scripts}/**/*.test.{ts,tsx}", IN_PROCESS],
          globalSetup: [postgres],
        },
      },
      {
        test: {
          ...wholeProcess,
          name: "e2e",
          include: ["{e2e,examples}/**/*.test.ts"],
          exclude: [IN_PROCESS, ...NEED_DEBIAN, INSTALLING],
        },
      },
      { test: { ...shared, name: "package", include: [INSTALLING], globalSetup: ["e2e/test-support/build.ts"] } },
      { test: { ...wholeProcess, name: "clients", include: NEED_DEBIAN } },
    ],
  },
});
