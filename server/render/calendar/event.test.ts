import { expect, test } from "vitest";
import { readEvent } from "./event.ts";

const calendar = (lines, head = "METHOD:REQUEST") =>
  Buffer.from(`BEGIN:VCALENDAR\n${head}\nBEGIN:VEVENT\nUID:1\n${lines}\nEND:VEVENT\nEND:VCALENDAR\n`);

test.each([
  ["DTSTART:20250311T140000Z\nDURATION:PT1H", "instant", "2025-03-11T14:00Z", "2025-03-11T15:00Z"],
  ["DTSTART;TZID=Europe/Berlin:20250711T140000", "instant", "2025-07-11T12:00Z", "2025-07-11T12:00Z"],
  ["DTSTART;TZID=Pacific Standard Time:20250111T090000", "instant", "2025-01-11T17:00Z", "2025-01-11T17:00Z"],
  ["DTSTART:20250311T140000", "floating", "2025-03-11T14:00Z", "2025-03-11T14:00Z"],
  ["DTSTART;VALUE=DATE:20250311\nDTEND;VALUE=DATE:20250313", "days", "2025-03-11", "2025-03-12"],
])("%j", (lines, kind, start, end) => {
  expect(readEvent(calendar(lines)).when).toEqual({ kind, start: Date.parse(start), end: Date.parse(end) });
});

test("a zone that only the file defines", () => {
  const rule = "BEGIN:STANDARD\nDTSTART:16010101T000000\nTZOFFSETFROM:+0530\nTZOFFSETTO:+0530\nEND:STANDARD";
  const text = calendar("DTSTART;TZID=Own:20250311T140000", `BEGIN:VTIMEZONE\nTZID:Own\n${rule}\nEND:VTIMEZONE`);
  expect(readEvent(text).when.start).toBe(Date.parse("2025-03-11T08:30Z"));
});

test("the people, the place and the repetition", () => {
  const lines = `SUMMARY:Choir\\, altos\nLOCATION:Hall\nRRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=MO
ORGANIZER;CN=Ada:mailto:ada@example.com\nATTENDEE;PARTSTAT=DECLINED:MAILTO:pat@example.org`;
  expect(readEvent(calendar(lines, "METHOD:CANCEL"))).toMatchObject({
    purpose: "cancellation",
    title: "Choir, altos",
    location: "Hall",
    repeats: "Every 2 weeks on Monday",
    organizer: { name: "Ada", address: "ada@example.com" },
    attendees: [{ address: "pat@example.org", answer: "declined" }],
  });
});

test.each([
  ["in UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["with bare carriage returns", (text) => Buffer.from(text.replaceAll("\n", "\r"))],
  ["with spaces at the ends of lines", (text) => Buffer.from(text.replaceAll("\n", "  \r\n"))],
  ["folded inside a character", (text) => Buffer.from(text.replace("é", "\xc3\r\n \xa9"), "latin1")],
])("a file saved %s", (_, save) => {
  expect(readEvent(save(String(calendar("SUMMARY:Café\nDTSTART:20250311T140000Z"))))).toMatchObject({
    title: "Café",
    when: { kind: "instant", start: Date.parse("2025-03-11T14:00Z") },
  });
});

test.each(["", "Not a calendar", "BEGIN:VCALENDAR\nEND:VCALENDAR"])("%j has no card", (text) => {
  expect(readEvent(Buffer.from(text))).toBeNull();
});
