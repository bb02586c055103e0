import { expect, test } from "vitest";
import { nearestTests } from "./nearest-tests.js";

const SERVER = "server/imap/server.test.ts";
const SORT = "server/imap/search/sort.test.ts";
const THREAD = "server/imap/search/thread.test.ts";
const LIMITS = "e2e/limits/page.test.ts";
const NEEDS_BUILD = "e2e/running/lifecycle.test.ts";
const FILES = [SERVER, SORT, THREAD, LIMITS, NEEDS_BUILD, "server/imap/server.ts"];

test.each([
  [["server/imap/search/sort.ts", "server/imap/search/keys.ts"], [SORT, THREAD], []],
  [["server/imap/commands/fetch.ts"], [SERVER], []],
  [[SORT, "e2e/limits/constants.ts"], [SORT, LIMITS], []],
  [[NEEDS_BUILD, "app/page.tsx", "package.json", "docs/imap.md"], [], [NEEDS_BUILD, "app/page.tsx", "package.json"]],
])("a change to %j runs %j, and leaves %j untested", (changed, tests, untested) => {
  expect(nearestTests(changed, FILES)).toEqual({ tests, untested });
});
