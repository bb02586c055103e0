import { expect, test } from "vitest";
import { snoozePresets } from "./snooze-times.ts";

test("a Wednesday morning has every preset", () => {
  expect(snoozePresets(new Date(2025, 0, 15, 9, 20))).toEqual([
    { name: "Later today", until: new Date(2025, 0, 15, 12) },
    { name: "This evening", until: new Date(2025, 0, 15, 18) },
    { name: "Tomorrow", until: new Date(2025, 0, 16, 8) },
    { name: "This weekend", until: new Date(2025, 0, 18, 8) },
    { name: "Next week", until: new Date(2025, 0, 20, 8) },
  ]);
});

test("at any hour of the week, each preset is later than the one before it", () => {
  for (let hour = 0; hour < 7 * 24; hour++) {
    const now = new Date(2025, 0, 13, hour, 59);
    const times = [now, ...snoozePresets(now).map(({ until }) => until)].map(Number);
    expect(times).toEqual([...new Set(times)].sort((a, b) => a - b));
  }
});
