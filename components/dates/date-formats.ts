import type { Region } from "../layout/device.ts";

/** Formats times, given in milliseconds since the epoch, for one locale and time zone. */
export interface DateFormats {
  /** The time of day if `time` is today, the day and month if it is this year, and otherwise the full date. */
  short(time: number, now: number): string;
  /** The day and the time, with the year if it is not this one. */
  medium(time: number, now: number): string;
  full(time: number): string;
}

const CLOCK = { hour: "numeric", minute: "2-digit" } as const;
const DAY_FORMAT = { day: "numeric", month: "short" } as const;

/** A cache of one entry. `Intl` formatters are slow to create, and most users of a server share a region. */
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
