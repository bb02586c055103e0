import { expect, it } from "vitest";
import { parseDate } from "./date.ts";

it.each([
  ["Tue, 04 Mar 2025 09:15:00 +0530", "2025-03-04T03:45:00Z", 330],
  ["4 mar 25 9:15 PDT", "2025-03-04T16:15:00Z", -420],
  ["Tue (day), 4 March 98 09 : 15 : 60 -0000 (x)", "1998-03-04T09:15:59Z", 0],
  ["4 Mar 102 09:15:00 CEST", "2002-03-04T09:15:00Z", 0],
  ["4 Mar 2025 09:15:00 +9900", "2025-02-28T06:15:00Z", 5940],
  ["4 Mar 2025 12:15:00 AM", "2025-03-04T00:15:00Z", 0],
  ["\xc2\xf2., 4 Mar 2025 09:15:00 +0300", "2025-03-04T06:15:00Z", 180],
  ["Tue Mar  4 09:15:00 2025", "2025-03-04T09:15:00Z", 0],
  ["2025-01-04T09:15:00.5+01:00", "2025-01-04T08:15:00Z", 60],
])("reads %s", (value, instant, zone) => {
  expect(parseDate(value)).toEqual({ time: Date.parse(instant), zone });
});

it.each([
  "",
  "soon",
  "31 Feb 2025 09:15 +0000",
  "4 Mar 0102 09:15 +0000",
  "4 Mar 2025 25:00 +0000",
  "4 Foo 2025 09:15",
])("refuses %j", (value) => {
  expect(parseDate(value)).toBeNull();
});
