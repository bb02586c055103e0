import { DAY, MINUTE } from "../async/time.ts";
import { quoteForError, SieveError } from "./limits.ts";

/** Formats one date part. `local` is the time shifted by its zone's offset, so its UTC fields give the local time. */
type Format = (local: Date, zone: string) => string;

const iso =
  (start: number, end: number): Format =>
  (local) =>
    local.toISOString().slice(start, end);
const JULIAN_DAY_OF_1970 = 40_587;

/** How to format each date part that `date` and `currentdate` can test (RFC 5260 §4.2). */
const PARTS = new Map<string, Format>([
  ["year", iso(0, 4)],
  ["month", iso(5, 7)],
  ["day", iso(8, 10)],
  ["date", iso(0, 10)],
  ["julian", (local) => String(Math.floor(local.getTime() / DAY) + JULIAN_DAY_OF_1970)],
  ["hour", iso(11, 13)],
  ["minute", iso(14, 16)],
  ["second", iso(17, 19)],
  ["time", iso(11, 19)],
  ["iso8601", (local, zone) => iso(0, 19)(local, zone) + (zone === "+0000" ? "Z" : zone.replace(/..$/, ":$&"))],
  ["std11", (local, zone) => local.toUTCString().replace("GMT", zone)],
  ["zone", (_, zone) => zone],
  ["weekday", (local) => String(local.getUTCDay())],
]);

/** Returns a function that formats the named part of a time, in a zone `offset` minutes east of UTC. */
export function datePart(name: string): (time: number, offset: number) => string {
  const format = PARTS.get(name.toLowerCase());
  if (!format) throw new SieveError(`A date has no part ${quoteForError(name)}`);
  return (time, offset) => {
    const digits = Math.floor(Math.abs(offset) / 60) * 100 + (Math.abs(offset) % 60);
    return format(new Date(time + offset * MINUTE), (offset < 0 ? "-" : "+") + String(digits).padStart(4, "0"));
  };
}

export function zoneOffset(zone: string): number {
  const [, sign, hours, minutes] = /^([+-])(\d\d)([0-5]\d)$/.exec(zone) ?? [];
  if (!sign) throw new SieveError(`${quoteForError(zone)} is not a zone such as "+0100"`);
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}
