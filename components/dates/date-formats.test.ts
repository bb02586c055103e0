import { expect, test } from "vitest";
import { dateFormatsFor } from "./date-formats.ts";

test("today and this year are the reader's, not the server's", () => {
  const time = Date.parse("2024-12-31T14:30:00Z");
  const now = Date.parse("2024-12-31T16:00:00Z");
  expect(dateFormatsFor({ locale: "en-GB", timeZone: "Europe/London" }).short(time, now)).toBe("14:30");
  expect(dateFormatsFor({ locale: "en-GB", timeZone: "Asia/Tokyo" }).short(time, now)).toBe("31 Dec 2024");
  expect(dateFormatsFor({ locale: "en-GB", timeZone: "UTC" }).short(Date.parse("2024-03-05"), now)).toBe("5 Mar");
});
