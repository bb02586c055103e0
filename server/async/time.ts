// Durations in milliseconds, the unit of `Date` and of timers.
export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** For protocols and formats that count in seconds. */
export const SECONDS_PER_DAY = DAY / SECOND;
