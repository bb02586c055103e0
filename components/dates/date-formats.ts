import type { Region } from "../layout/device.ts";

/** Writes times, given in milliseconds, for one reader. */
export interface DateFormats {
  /** As short as `now` allows: the time today, the day this year, and otherwise the date. */
  short(time: number, now: number): string;
  /** The day and the time, with the year if it is not this one. */
  medium(time: number, now: number): string;
  full(time: number): string;
}

const CLOCK = { hour: "numeric", minute: "2-digit" } as const;
const DAY_FORMAT = { day: "numeric", month: "short" } as const;

/** Formats are slow to make. A server's users mostly share a region, so the last one's are kept. */
let last: (Region & { formats: DateFormats }) | undefined;

export function dateFormatsFor({ locale, timeZone }: Region): DateFormats {
  if (last?.locale !== locale || last.timeZone !== timeZone) {
    last = { locale, timeZone, formats: createDateFormats({ locale, timeZone }) };
  }
  return last.formats;
}

function createDateFormats({ locale, timeZone }: Region): DateFormats {
  const formatter = (options: Intl.DateTimeFormatOptions): ((time: number) => string) =>
    new Intl.DateTimeFormat(locale, { timeZone, ...options }).format;
  const clock = formatter(CLOCK);
  const day = formatter(DAY_FORMAT);
  const year = formatter({ year: "numeric" });
  const date = formatter({ ...DAY_FORMAT, year: "numeric" });
  const dayAndClock = formatter({ weekday: "short", ...DAY_FORMAT, ...CLOCK });
  const dateAndClock = formatter({ ...DAY_FORMAT, year: "numeric", ...CLOCK });
  return {
    short(time, now) {
      if (date(time) === date(now)) return clock(time);
      return year(time) === year(now) ? day(time) : date(time);
    },
    medium: (time, now) => (year(time) === year(now) ? dayAndClock(time) : dateAndClock(time)),
    full: formatter({ dateStyle: "full", timeStyle: "short" }),
  };
}
