import { expect, test } from "vitest";
import { parseMoment } from "./moments.ts";

const NOON = Date.UTC(2026, 2, 8, 12);

test.each([
  ["90m", "2026-03-08T10:30:00.000Z"],
  [" 1 W", "2026-03-01T12:00:00.000Z"],
  ["2026-03-01", "2026-03-01T00:00:00.000Z"],
  ["2026-03-01 14:30 UTC", "2026-03-01T14:30:00.000Z"],
  ["2026-03-01T00:30:05.25+01:00", "2026-02-28T23:30:05.250Z"],
])("%j is %s", (text, moment) => expect(parseMoment(text, NOON).toISOString()).toBe(moment));

test.each(["", "3", "yesterday", "2026-02-30", "2026-13-01", "2026-03-01T25:00", "01/03/2026"])(
  "%j is refused",
  (text) => expect(() => parseMoment(text)).toThrow("is not a time"),
);
