import type { Page, Row } from "../../server/mail/types.ts";
import type { MailState, Picked } from "../mail/state.ts";

export function isPicked(picked: Picked, row: Row): boolean {
  return picked.rows.has(row.key) !== picked.all;
}

export function pickedCount({ picked, page }: MailState): number {
  return picked.all ? Math.max(0, (page?.total ?? 0) - picked.rows.size) : picked.rows.size;
}

export function withPicked(picked: Picked, rows: readonly Row[], value: boolean): Picked {
  const listed = new Map(picked.rows);
  for (const row of rows) {
    if (value === picked.all) listed.delete(row.key);
    else listed.set(row.key, row);
  }
  return { all: picked.all, rows: listed };
}

/**
 * Drops selected rows that have left the list: those whose date falls within this page, but which the page does not
 * contain.
 */
export function withoutVanished(picked: Picked, page: Page): Picked {
  if (picked.rows.size === 0) return picked;
  const newest = page.offset === 0 ? Infinity : (page.rows[0]?.date ?? -Infinity);
  const oldest = page.offset + page.rows.length >= page.total ? -Infinity : (page.rows.at(-1)?.date ?? Infinity);
  const present = new Set(page.rows.map((row) => row.key));
  const kept = [...picked.rows].filter(([key, row]) => present.has(key) || row.date >= newest || row.date <= oldest);
  return kept.length === picked.rows.size ? picked : { all: picked.all, rows: new Map(kept) };
}
