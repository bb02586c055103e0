import ICAL from "ical.js";
import { findIana } from "windows-iana";
import { DAY } from "../../async/time.ts";
import type { EventTime } from "../types.ts";

function formatterFor(timeZone: string): Intl.DateTimeFormat | null {
  try {
    return new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return null;
  }
}

/**
 * Looks up a time zone by its IANA name, which may have a prefix such as "/mozilla.org/20050126_1/", or its Windows
 * name.
 */
function namedZone(id: string): Intl.DateTimeFormat | null {
  const fromWindows = findIana(id as Parameters<typeof findIana>[0])[0];
  return formatterFor(fromWindows ?? id) ?? formatterFor(id.split("/").slice(-2).join("/"));
}

function offsetAt(zone: Intl.DateTimeFormat, instant: number): number {
  const [, sign, hours = 0, minutes = 0] = /GMT([+\-−])(\d+):(\d+)/.exec(zone.format(instant)) ?? [];
  return (sign === "+" ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}

/**
 * Converts a wall-clock time to an instant. A skipped or repeated time uses the offset before the change (RFC 5545
 * §3.3.5).
 */
function instantIn(zone: Intl.DateTimeFormat, wall: number): number {
  const before = offsetAt(zone, wall - DAY);
  const after = offsetAt(zone, wall + DAY);
  const isAfter = offsetAt(zone, wall - before) !== before && offsetAt(zone, wall - after) === after;
  return wall - (isAfter ? after : before);
}

/**
 * Whether a VTIMEZONE has only a few simple yearly rules, as real zones do. ical.js expands rules without any limit, so
 * other definitions are not passed to it.
 */
function hasOrdinaryRules(zone: ICAL.Component): boolean {
  const observances = zone.getAllSubcomponents();
  const rules = observances.flatMap((observance) => observance.getAllProperties("rrule"));
  return (
    rules.length <= 4 &&
    rules.every((property) => {
      const rule = property.getFirstValue();
      if (!(rule instanceof ICAL.Recur) || rule.freq !== "YEARLY" || rule.interval !== 1) return false;
      const { BYMONTH = [], BYDAY = [], ...others } = rule.parts;
      const isOneDay = BYMONTH.length === 1 && BYDAY.length === 1 && /^(-1|\+?[1-4])[A-Z]{2}$/.test(`${BYDAY[0]}`);
      return isOneDay && Object.keys(others).length === 0;
    })
  );
}

interface Moment {
  kind: EventTime["kind"];
  time: number;
}

function readMoment(property: ICAL.Property | null): Moment | null {
  const value = property?.getFirstValue();
  if (!property || !(value instanceof ICAL.Time)) return null;
  const wall = Date.UTC(value.year, value.month - 1, value.day, value.hour, value.minute, value.second);
  if (value.isDate) return { kind: "days", time: wall };
  if (value.zone === ICAL.Timezone.utcTimezone) return { kind: "instant", time: wall };
  const id = property.getFirstParameter("tzid");
  const zone = id ? namedZone(id) : null;
  if (zone) return { kind: "instant", time: instantIn(zone, wall) };
  const definition = value.zone?.component;
  if (definition && hasOrdinaryRules(definition)) return { kind: "instant", time: value.toUnixTime() * 1000 };
  return { kind: "floating", time: wall };
}

export function readEventTime(event: ICAL.Component): EventTime | null {
  const start = readMoment(event.getFirstProperty("dtstart"));
  if (!start) return null;
  const duration = event.getFirstPropertyValue("duration");
  const length = duration instanceof ICAL.Duration ? duration.toSeconds() * 1000 : 0;
  const end = readMoment(event.getFirstProperty("dtend"))?.time ?? start.time + length;
  // RFC 5545 §3.6.1: the end is exclusive.
  const last = Math.max(start.time, start.kind === "days" ? end - DAY : end);
  return Number.isNaN(new Date(last).getTime()) ? null : { kind: start.kind, start: start.time, end: last };
}
