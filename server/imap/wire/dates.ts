import { DAY } from "../../async/time.ts";

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** The grammar's `date`, as days since 1970. Null if there is no such day. */
export function parseDate(text: string): number | null {
  const [, day, name, year] = /^ ?(\d{1,2})-([a-z]{3})-(\d{4})$/i.exec(text) ?? [];
  const month = MONTHS.findIndex((candidate) => candidate.toLowerCase() === name?.toLowerCase());
  const date = new Date(0);
  date.setUTCFullYear(Number(year), month, Number(day));
  return date.getUTCMonth() === month ? date.getTime() / DAY : null;
}

/**
 * Parses the grammar's `date-time` into milliseconds, or returns null. The day may lack its padding, as iOS sends it.
 */
export function parseDateTime(text: string): number | null {
  const match = /^( ?\S+) ([01]?\d|2[0-3]):([0-5]\d):([0-5]\d|60) ([+-])(\d\d)([0-5]\d)$/.exec(text);
  const [, date = "", hour, minute, second, sign, zoneHours, zoneMinutes] = match ?? [];
  const day = parseDate(date);
  if (day === null) return null;
  const zone = (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const time = day * DAY + ((Number(hour) * 60 + Number(minute) - zone) * 60 + Number(second)) * 1000;
  const year = new Date(time).getUTCFullYear();
  return year >= 1 && year <= 9999 ? time : null;
}

/** A quoted `date-time` in UTC, always with a two-digit day. */
export function formatDateTime(time: number): string {
  const date = new Date(time);
  const iso = date.toISOString();
  return `"${iso.slice(8, 10)}-${MONTHS[date.getUTCMonth()]}-${iso.slice(0, 4)} ${iso.slice(11, 19)} +0000"`;
}
