import { DAY, HOUR, MINUTE } from "../async/time.ts";
import { PosternError } from "../base/errors.ts";

const UNITS: Readonly<Record<string, number>> = { m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };
const AGO = /^(\d{1,4}) ?([mhdw])$/i;
const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d{1,3})?)? ?(Z|UTC|[+-]\d\d:\d\d)?)?$/i;

/** A time as it is typed: "90m", "2h", "3d" or "1w" ago, or an ISO date or time, which is in UTC unless it has an offset. */
export function parseMoment(text: string, now = Date.now()): Date {
  const [, count, unit = ""] = AGO.exec(text.trim()) ?? [];
  if (count) return new Date(now - Number(count) * (UNITS[unit.toLowerCase()] ?? 0));

  const [, day = "", time = "00:00", seconds = "", zone = ""] = ISO.exec(text.trim()) ?? [];
  const moment = new Date(`${day}T${time}${seconds}${/^[+-]/.test(zone) ? zone : "Z"}`);
  // Date would take 30 February for a day in March.
  if (!Number.isNaN(moment.getTime()) && new Date(day).toISOString().startsWith(day)) return moment;
  const examples = "2h or 3d for that long ago, 2026-03-01, or 2026-03-01T14:30 in UTC";
  throw new PosternError("invalid", `${JSON.stringify(text)} is not a time. Write ${examples}.`);
}
