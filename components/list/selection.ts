import type { ListPage, Row } from "../../server/mail/types.ts";
import type { MailState, SelectedRows } from "../mail/state.ts";

export function isSelected(selected: SelectedRows, row: Row): boolean {
  return selected.rows.has(row.key) !== selected.all;
}

export function selectedCount({ selected, page }: MailState): number {
  return selected.all ? Math.max(0, (page?.total ?? 0) - selected.rows.size) : selected.rows.size;
}

export function withSelected(selected: SelectedRows, rows: readonly Row[], value: boolean): SelectedRows {
  const listed = new Map(selected.rows);
  for (const row of rows) {
    if (value === selected.all) listed.delete(row.key);
    else listed.set(row.key, row);
  }
  return { all: selected.all, rows: listed };
}

/**
 * Drops selected rows that have left the list: those whose date falls within this page, but which the page does not
 * contain.
 */
export function withoutVanished(selected: SelectedRows, page: ListPage): SelectedRows {
  if (selected.rows.size === 0) return selected;
  const newest = page.offset === 0 ? Infinity : (page.rows[0]?.date ?? -Infinity);
  const oldest = page.offset + page.rows.length >= page.total ? -Infinity : (page.rows.at(-1)?.date ?? Infinity);
  const present = new Set(page.rows.map((row) => row.key));
  const kept = [...selected.rows].filter(([key, row]) => present.has(key) || row.date >= newest || row.date <= oldest);
  return kept.length === selected.rows.size ? selected : { all: selected.all, rows: new Map(kept) };
}
