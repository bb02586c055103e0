import ICAL from "ical.js";
import { decodeCharset } from "../../mime/encoding/charset.ts";
import type { Address } from "../../mime/types.ts";
import type { Attendee, EventBlock } from "../types.ts";
import { readEventTime } from "./times.ts";

/** The purpose of an event for each iTIP method (RFC 5546 §1.4). */
const PURPOSES = new Map<string, EventBlock["purpose"]>([
  ["REQUEST", "invitation"],
  ["CANCEL", "cancellation"],
  ["REPLY", "reply"],
  ["COUNTER", "proposal"],
]);

const ANSWERS = ["accepted", "declined", "tentative"] as const;
const MAX_ATTENDEES = 200;

const PERIODS = new Map([
  ["DAILY", "day"],
  ["WEEKLY", "week"],
  ["MONTHLY", "month"],
  ["YEARLY", "year"],
]);
const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

function textOf(component: ICAL.Component, name: string): string {
  return String(component.getFirstPropertyValue(name) ?? "").trim();
}

function readPerson(property: ICAL.Property): Address {
  const address = String(property.getFirstValue() ?? "").replace(/^mailto:/i, "");
  return { name: property.getFirstParameter("cn") ?? "", address };
}

function readAttendee(property: ICAL.Property): Attendee {
  const status = property.getFirstParameter("partstat")?.toLowerCase();
  return { ...readPerson(property), answer: ANSWERS.find((answer) => answer === status) ?? null };
}

function describeRepetition(event: ICAL.Component): string {
  const rule = event.getFirstPropertyValue("rrule");
  if (!(rule instanceof ICAL.Recur)) return "";
  const period = PERIODS.get(rule.freq);
  if (period === undefined) return "Repeats";
  const every = rule.interval > 1 ? `Every ${rule.interval} ${period}s` : `Every ${period}`;
  const days = WEEKDAYS.filter((day) => rule.parts.BYDAY?.includes(day.slice(0, 2).toUpperCase()));
  const on = period === "week" && days.length > 0 ? ` on ${new Intl.ListFormat("en-GB").format(days)}` : "";
  return `${every}${on}${rule.count ? `, ${rule.count} times` : ""}`;
}

function summarize(calendar: ICAL.Component): EventBlock | null {
  const events = calendar.getAllSubcomponents("vevent");
  const event = events.find((candidate) => !candidate.hasProperty("recurrence-id")) ?? events[0];
  if (!event) return null;
  const organizer = event.getFirstProperty("organizer");
  const isCancelled = textOf(event, "status").toUpperCase() === "CANCELLED";
  return {
    kind: "event",
    purpose: isCancelled ? "cancellation" : (PURPOSES.get(textOf(calendar, "method").toUpperCase()) ?? "event"),
    title: textOf(event, "summary"),
    when: readEventTime(event),
    repeats: describeRepetition(event),
    location: textOf(event, "location"),
    organizer: organizer && readPerson(organizer),
    attendees: event.getAllProperties("attendee").slice(0, MAX_ATTENDEES).map(readAttendee),
    others: events.filter((other) => textOf(other, "uid") !== textOf(event, "uid")).length,
  };
}

const FOLD = /(\r\n?|\n)[ \t]/g;

/** RFC 5545 §3.1: a fold may fall inside a character, so lines are joined before they are decoded. */
function contentLines(bytes: Buffer, charset: string | undefined): string[] {
  const octets = bytes.toString("latin1");
  const text = /^(\xff\xfe|\xfe\xff)/.test(octets)
    ? decodeCharset(bytes, "utf-16").replace(FOLD, "")
    : decodeCharset(Buffer.from(octets.replace(FOLD, ""), "latin1"), charset);
  return text.split(/[\r\n]+/).flatMap((line) => line.trim() || []);
}

/** A summary of the first event in an iCalendar file, or null if it has none that can be read. */
export function readEvent(bytes: Buffer, charset?: string): EventBlock | null {
  try {
    const parsed = ICAL.parse(contentLines(bytes, charset).join("\r\n"));
    return summarize(new ICAL.Component(typeof parsed[0] === "string" ? parsed : parsed[0]));
  } catch {
    // ical.js reads values lazily, and throws plain errors for malformed ones. The file is still an attachment.
    return null;
  }
}
