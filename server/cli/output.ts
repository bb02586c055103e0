import stringWidth from "string-width";
import { printable } from "../format/printable.ts";

/** Formats a time in UTC to the second, as in "2026-03-01T14:30:00Z". */
export function shortTime(time: Date | number): string {
  return new Date(time).toISOString().replace(/\.\d+Z$/, "Z");
}

/**
 * Returns the lines of a table with aligned columns, or `empty` if there are no rows. Cells go through `printable`, so
 * they may hold untrusted text.
 */
export function table(heading: string[], rows: string[][], empty: string): string[] {
  if (rows.length === 0) return [empty];
  const all = [heading, ...rows].map((row) => row.map(printable).map((text) => ({ text, width: stringWidth(text) })));
  const widths = heading.map((_, at) => all.reduce((widest, row) => Math.max(widest, row[at]?.width ?? 0), 0));
  return all.map((row) =>
    row
      .map(({ text, width }, at) => text + " ".repeat((widths[at] ?? width) - width))
      .join("  ")
      .trimEnd(),
  );
}

/** Like `counted`, but with no thousands separator: "1200 messages". */
export function plainCounted(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}

/** Formats a time in UTC to the minute, as in "2026-03-01 14:30". */
export function timeToMinute(time: Date | number): string {
  return new Date(time).toISOString().slice(0, 16).replace("T", " ");
}
