import { expect, test } from "vitest";
import { MAX_KEYWORDS_PER_MAILBOX } from "../store/flags/keywords.ts";
import { ALL_RIGHTS } from "../store/sharing/rights.ts";
import { permanentFlags } from "./flags.ts";

test("PERMANENTFLAGS promises a new keyword only while the mailbox has room for one", () => {
  const keywords = Array.from({ length: MAX_KEYWORDS_PER_MAILBOX }, (_, number) => `k${number}`);
  expect(permanentFlags(keywords.slice(1), ALL_RIGHTS)).toContain("\\*");
  expect(permanentFlags(keywords, ALL_RIGHTS)).not.toContain("\\*");
});
