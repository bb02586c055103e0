import { expect, test } from "vitest";
import { describeQuota, parseLimits } from "./quota.ts";

test("a size needs its unit, and none removes a limit", () => {
  expect(parseLimits({ storage: "1.5gb" })).toEqual({ storage: 1.5 * 2 ** 30 });
  expect(parseLimits({ storage: "0B", messages: "none" })).toEqual({ storage: 0, messages: null });
  for (const storage of ["500", "", "-1G", "1,5G", "G"]) expect(() => parseLimits({ storage })).toThrow("--storage");
  for (const messages of ["", "1e3", "-1"]) expect(() => parseLimits({ messages })).toThrow("--messages");
});

test("a quota reads in the largest unit that fits", () => {
  expect(describeQuota({ limits: { storage: 2 ** 31, messages: null }, used: { storage: 0, messages: 0 } })).toEqual([
    "Storage   0 B of 2 GiB",
    "Messages  0, no limit",
  ]);
});
