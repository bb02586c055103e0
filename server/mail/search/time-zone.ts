import { DAY } from "../../async/time.ts";

/** The first instant of a calendar day, given in days since 1970, in an IANA zone. An unknown zone counts as UTC. */
export function startOfDay(day: number, timeZone: string): number {
  const format = dateFormat(timeZone);
  const dayOfMonth = new Date(day * DAY).getUTCDate();
  const hasBegun = (instant: number): boolean => {
    const local = Number(format.format(instant));
    return local === dayOfMonth || local === new Date((day + 1) * DAY).getUTCDate();
  };
  // Bisecting needs no special case for the zones whose clocks skip midnight.
  let before = (day - 1) * DAY;
  let after = (day + 1) * DAY;
  while (after - before > 1) {
    const middle = Math.floor((before + after) / 2);
    if (hasBegun(middle)) after = middle;
    else before = middle;
  }
  return after;
}

function dateFormat(timeZone: string): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat("en-US", { timeZone, day: "numeric" });
  } catch {
    // The browser may know a time zone that Node does not know yet, so fall back to UTC.
    return new Intl.DateTimeFormat("en-US", { timeZone: "UTC", day: "numeric" });
  }
}
