import type { Octets } from "../types.ts";
import { Scanner } from "./scanner.ts";

/** An instant in milliseconds, and the writer's zone in minutes east of UTC. */
export interface MailDate {
  time: number;
  zone: number;
}

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/** Hours east of UTC. By RFC 5322 §4.3 all other zone names, including the military ones, mean "unknown". */
const ZONES = new Map(Object.entries({ est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7 }));

const MAX_DATE_LENGTH = 256;
/** The weekday is ignored, so it may be missing, or be in any language if a comma follows. */
const WEEKDAY = "(?:[^,0-9]*, ?|[a-z]+ ?)?";
const TIME = String.raw`(?<hour>\d\d?) ?[:.] ?(?<minute>\d\d?)(?: ?[:.] ?(?<second>\d\d?)(?:\.\d+)?)?(?: ?(?<half>[ap]m)\b)?`;
const ZONE = String.raw`(?: ?(?<zone>(?:gmt|utc?)?[+-]\d\d:?\d\d\b|[a-z]+\b))?`;

/** The accepted formats: RFC 5322 §3.3 and §4.3, and two that programs write instead, C's asctime and ISO 8601. */
const FORMS = [
  String.raw`^${WEEKDAY}(?<day>\d\d?)[ -]?(?<month>[a-z]{3,9})[ -]?(?<year>\d{2,4})\b,?(?: ${TIME}${ZONE})?`,
  String.raw`^(?:[a-z]+,? )?(?<month>[a-z]{3}) (?<day>\d\d?) ${TIME}${ZONE} (?<year>\d{4})\b`,
  String.raw`^(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)[t ]${TIME}${ZONE}`,
].map((source) => new RegExp(source));

/** Parses a Date value. Returns null unless it is a real date. A missing or invalid zone means UTC (RFC 5256 §2.2). */
export function parseDate(value: Octets): MailDate | null {
  const text = words(value.slice(0, MAX_DATE_LENGTH)).toLowerCase();
  for (const form of FORMS) {
    const fields = form.exec(text)?.groups;
    if (fields) return toDate(fields);
  }
  return null;
}

/** The value without comments, and with single spaces. */
function words(value: Octets): string {
  if (!/\(|[\t\r\n]| {2}|^ /.test(value)) return value;
  const input = new Scanner(value);
  const found: string[] = [];
  while (!input.done) found.push(input.match(/[^ \t\r\n(]+/y));
  return found.join(" ");
}

function toDate(fields: Record<string, string | undefined>): MailDate | null {
  const year = fullYear(fields.year ?? "");
  const month = monthIndex(fields.month ?? "");
  const day = Number(fields.day);
  const hour = hourOfDay(Number(fields.hour ?? 0), fields.half);
  const minute = Number(fields.minute ?? 0);
  const second = Number(fields.second ?? 0);
  if (year < 1900 || month < 0 || month > 11 || hour > 23 || minute > 59 || second > 60) return null;
  const local = new Date(Date.UTC(year, month, day, hour, minute, Math.min(second, 59)));
  if (local.getUTCDate() !== day) return null;
  const zone = zoneMinutes(fields.zone ?? "");
  return { time: local.getTime() - zone * 60_000, zone };
}

function monthIndex(month: string): number {
  return /^\d/.test(month) ? Number(month) - 1 : MONTHS.indexOf(month.slice(0, 3));
}

/** Expands a year of two or three digits (RFC 5322 §4.3). */
function fullYear(digits: string): number {
  const year = Number(digits);
  if (digits.length === 4) return year;
  return year + (digits.length === 2 && year < 50 ? 2000 : 1900);
}

function hourOfDay(hour: number, half: string | undefined): number {
  if (half === undefined || hour > 12) return hour;
  return (hour % 12) + (half === "pm" ? 12 : 0);
}

function zoneMinutes(zone: string): number {
  const [, sign, hours, minutes] = /([+-])(\d\d):?(\d\d)/.exec(zone) ?? [];
  if (sign === undefined) return (ZONES.get(zone) ?? 0) * 60;
  const offset = Number(hours) * 60 + Number(minutes);
  return sign === "-" ? 0 - offset : offset;
}
