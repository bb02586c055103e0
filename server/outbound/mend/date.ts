import { parseDate } from "../../mime/header/date.ts";
import type { Octets } from "../../mime/types.ts";

/** RFC 5322 §3.3, with the obsolete names of zones that programs still write and every reader knows. */
const DATE_TIME =
  /^(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),\s*)?\d\d?\s+[A-Z]{3}\s+\d{4}\s+\d\d:\d\d(?::\d\d)?\s+(?:[+-]\d{4}|GMT|UT|[ECMP][SD]T)(?:\s*\([ -'*-~]{0,100}\))?$/i;

/** A Date field's value in valid form, for the same time and zone. Null if it names no time. */
export function mendDate(value: Octets): Octets | null {
  const date = parseDate(value);
  if (!date) return null;
  if (DATE_TIME.test(value)) return value;
  const minutes = Math.abs(date.zone);
  const zone = String(Math.floor(minutes / 60) * 100 + (minutes % 60)).padStart(4, "0");
  return new Date(date.time + date.zone * 60_000).toUTCString().replace("GMT", (date.zone < 0 ? "-" : "+") + zone);
}
