export interface SnoozePreset {
  name: string;
  until: Date;
}

const MORNING = 8;
const EVENING = 18;
const MONDAY = 1;
const SATURDAY = 6;

/**
 * Returns the given hour, `daysAhead` days from now. It counts calendar days, so daylight saving does not shift the
 * hour.
 */
function dayAt(now: Date, daysAhead: number, hour: number): Date {
  return new Date(now.getFullYear(), now.getMonth(), now.getDate() + daysAhead, hour);
}

/** Returns the snooze times to offer at this moment, earliest first, in the browser's time zone. */
export function snoozePresets(now: Date): SnoozePreset[] {
  const daysUntil = (weekday: number): number => (weekday - now.getDay() + 7) % 7 || 7;
  const presets: SnoozePreset[] = [];
  if (now.getHours() + 3 < EVENING) presets.push({ name: "Later today", until: dayAt(now, 0, now.getHours() + 3) });
  if (now.getHours() + 1 < EVENING) presets.push({ name: "This evening", until: dayAt(now, 0, EVENING) });
  presets.push({ name: "Tomorrow", until: dayAt(now, 1, MORNING) });
  if (daysUntil(SATURDAY) > 1 && daysUntil(SATURDAY) < 6) {
    presets.push({ name: "This weekend", until: dayAt(now, daysUntil(SATURDAY), MORNING) });
  }
  presets.push({ name: "Next week", until: dayAt(now, daysUntil(MONDAY) === 1 ? 8 : daysUntil(MONDAY), MORNING) });
  return presets;
}
