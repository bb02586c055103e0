import stringWidth from "string-width";
import { printable } from "../format/printable.ts";

/** In UTC, to the second. */
export function shortTime(time: Date): string {
  return time.toISOString().replace(/\.\d+Z$/, "Z");
}

/** Aligned columns under a heading, or `empty` if there are no rows. The cells may hold a stranger's text. */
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

export function plainCounted(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}
