import { expect, test } from "vitest";
import { withDays, withInstants } from "./days.ts";

test.each([
  ["UTC", "2027-01-04", "2027-01-04", "2027-01-04T00:00Z", "2027-01-05T00:00Z"],
  ["Europe/Berlin", "2027-03-27", "2027-03-28", "2027-03-26T23:00Z", "2027-03-28T22:00Z"],
  ["Pacific/Kiritimati", "2026-12-31", "2027-01-01", "2026-12-30T10:00Z", "2027-01-01T10:00Z"],
  ["America/Los_Angeles", "", "2027-02-28", null, "2027-03-01T08:00Z"],
])("in %s, %s to %s is whole local days, and reads back the same", (timeZone, firstDay, lastDay, from, until) => {
  const reply = { enabled: true, subject: "", text: "Away", days: 7, firstDay, lastDay, timeZone };
  const saved = withInstants(reply);
  expect([saved.from, saved.until]).toEqual([from && Date.parse(from), Date.parse(until)]);
  expect(withDays(saved, timeZone)).toEqual(reply);
});
