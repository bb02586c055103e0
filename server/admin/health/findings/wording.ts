import { DAY, HOUR, MINUTE } from "../../../async/time.ts";
import { counted } from "../../../format/counts.ts";
import type { HealthFinding } from "../api.ts";

/** A finding before it is given its area. */
export type AreaFinding = Omit<HealthFinding, "area">;

const NAMED = 3;
const AND = new Intl.ListFormat("en-GB");

/** Lists a few names, as in "a, b, c and 4 more". `total` also counts names that are not in `names`. */
export function listed(names: readonly string[], total = names.length): string {
  const shown = names.slice(0, NAMED);
  return AND.format(total > shown.length ? [...shown, `${total - shown.length} more`] : shown);
}

/** "40 minutes", "30 hours", "3 days". */
export function duration(milliseconds: number): string {
  if (milliseconds >= 2 * DAY) return counted(Math.floor(milliseconds / DAY), "day");
  if (milliseconds >= HOUR) return counted(Math.floor(milliseconds / HOUR), "hour");
  return milliseconds < MINUTE ? "less than a minute" : counted(Math.floor(milliseconds / MINUTE), "minute");
}

/** "1 account is", "2 accounts are". */
export function countedAre(count: number, noun: string): string {
  return `${counted(count, noun)} ${count === 1 ? "is" : "are"}`;
}

/** Ends a reason that came from elsewhere with a full stop. */
export function sentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}
