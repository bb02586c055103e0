import type { Row } from "../../server/mail/types.ts";
import { showError } from "../mail/changes.ts";
import { openRow } from "../mail/navigation.ts";
import { readPage } from "../mail/server.ts";
import { listKeyOf, listOf, type Mail, rowAt } from "../mail/state.ts";
import { isSelected, withSelected } from "./selection.ts";

const PAGE_ROWS = 500;
const MAX_RANGE = 10_000;

/**
 * Returns the rows from one index to another, inclusive, and fetches them if they are not loaded. Returns none if a
 * request fails or the view changes meanwhile.
 */
async function rowsBetween({ store }: Mail, one: number, other: number): Promise<Row[]> {
  const state = store.getState();
  const [first, last] = [Math.min(one, other), Math.max(one, other)];
  if (state.page !== null && rowAt(state.page, first) && rowAt(state.page, last)) {
    return state.page.rows.slice(first - state.page.offset, last - state.page.offset + 1);
  }
  const rows: Row[] = [];
  for (let offset = first; offset <= last; offset += PAGE_ROWS) {
    const result = await readPage(listOf(state), offset, Math.min(PAGE_ROWS, last - offset + 1));
    if (!result.ok) showError(store, result.message);
    if (!result.ok || listKeyOf(store.getState()) !== listKeyOf(state)) return [];
    rows.push(...result.value.rows);
  }
  return rows;
}

function clampToList({ store }: Mail, index: number): number {
  return Math.max(0, Math.min(index, (store.getState().page?.total ?? 0) - 1));
}

export function listHasFocus(): boolean {
  return document.activeElement?.closest("[data-rows]") != null;
}

/** Moves the cursor to a row. If a conversation is open, that row opens in its place. */
export async function moveCursor(mail: Mail, index: number): Promise<void> {
  const { store } = mail;
  const cursor = clampToList(mail, index);
  const reading = store.getState().openId !== null;
  store.setState({ cursor, request: { kind: reading && !listHasFocus() ? "reveal-cursor" : "focus-list" } });
  if (!reading) return;
  const row = rowAt(store.getState().page, cursor) ?? (await rowsBetween(mail, cursor, cursor))[0];
  if (row !== undefined && store.getState().cursor === cursor) openRow(mail, row, "replace");
}

export function toggleSelected({ store }: Mail, index: number): void {
  const { page, selected } = store.getState();
  const row = rowAt(page, index);
  if (row === undefined) return;
  store.setState({
    selected: withSelected(selected, [row], !isSelected(selected, row)),
    selectionAnchor: index,
    cursor: index,
  });
}

/** Selects every row from the selection anchor, or else from the cursor, to `index`, as a Shift+click does. */
export async function selectThrough(mail: Mail, index: number): Promise<void> {
  const { store } = mail;
  const { selectionAnchor, cursor } = store.getState();
  const anchor = selectionAnchor ?? cursor;
  if (Math.abs(index - anchor) >= MAX_RANGE) {
    return showError(store, "That range is too long. Narrow it with a search, then select all.");
  }
  store.setState({ cursor: index, selectionAnchor: anchor });
  const rows = await rowsBetween(mail, anchor, index);
  store.setState(({ selected }) => ({ selected: withSelected(selected, rows, true) }));
}

/**
 * Handles Shift with an arrow key: extends the selection by a row, or shrinks it when moving back towards the anchor.
 */
export function extendSelection(mail: Mail, step: 1 | -1): void {
  const { page, selected, cursor, selectionAnchor } = mail.store.getState();
  const next = clampToList(mail, cursor + step);
  const [from, to] = [rowAt(page, cursor), rowAt(page, next)];
  if (from === undefined || to === undefined) return;
  const anchor = selectionAnchor !== null && isSelected(selected, from) ? selectionAnchor : cursor;
  const shrinking = Math.abs(next - anchor) < Math.abs(cursor - anchor);
  mail.store.setState({
    selected: shrinking ? withSelected(selected, [from], false) : withSelected(selected, [from, to], true),
    selectionAnchor: anchor,
    cursor: next,
    request: { kind: "focus-list" },
  });
}
