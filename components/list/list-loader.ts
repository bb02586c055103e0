import type { ListPage, Row } from "../../server/mail/types.ts";
import { createLoader } from "../mail/loader.ts";
import { moveCursorToOpenRow, publish } from "../mail/publish.ts";
import type { Result } from "../mail/result.ts";
import { readPage } from "../mail/server.ts";
import { type ListLoader, listKeyOf, listOf, type MailStore, NOTHING_SELECTED } from "../mail/state.ts";
import type { RowRange } from "./geometry.ts";
import { savedPosition } from "./saved-positions.ts";
import { withoutVanished } from "./selection.ts";

/** Rows loaded beyond each edge of the view. The next load starts when fewer than `LOW_WATER` are left. */
const MARGIN = 40;
const LOW_WATER = 12;
const MAX_ROWS = 500;
const SCREENFUL = 20;
const CACHED_LISTS = 12;

function covers(loaded: RowRange, shown: RowRange, total: number): boolean {
  return loaded.start <= Math.max(0, shown.start - LOW_WATER) && loaded.end >= Math.min(total, shown.end + LOW_WATER);
}

/**
 * Returns the page with the row moved back to where its old date would sort it, so that a new reply does not move it.
 */
function keptInPlace(page: ListPage, old: Row): ListPage {
  const row = page.rows.find(({ key }) => key === old.key);
  if (row === undefined || row.date === old.date) return page;
  const others = page.rows.filter((other) => other !== row);
  const isAbove = (other: Row): boolean =>
    other.date > old.date || (other.date === old.date && other.emailId > old.emailId);
  return { ...page, rows: others.toSpliced(others.filter(isAbove).length, 0, row) };
}

/**
 * Creates the loader for the list. It holds one run of rows around those in view, and replaces the whole run on each
 * load. Joining pages that were read at different times could repeat or skip a row, and this way memory stays the same
 * however far the list is scrolled.
 */
export function createListLoader(store: MailStore): ListLoader {
  const cache = new Map<string, ListPage>();
  let shown: RowRange = { start: 0, end: SCREENFUL };
  let requested: RowRange | null = null;
  let pinned: { row: Row; displaced: boolean } | null = null;

  function read(signal: AbortSignal): Promise<Result<ListPage>> {
    const start = Math.max(0, shown.start - MARGIN);
    const limit = Math.min(MAX_ROWS, shown.end + MARGIN - start);
    requested = { start, end: start + limit };
    return readPage(listOf(store.getState()), start, limit, signal);
  }

  const loader = createLoader(read, (result) => {
    requested = null;
    const { loaded, selected } = store.getState();
    if (result.ok) {
      const page = pinned === null ? result.value : keptInPlace(result.value, pinned.row);
      if (pinned !== null) pinned.displaced = page !== result.value;
      publish(store, {
        loaded: { ...loaded, page },
        pageFailure: null,
        pageIsLive: true,
        selected: withoutVanished(selected, page),
      });
      if (loaded.page === null) moveCursorToOpenRow(store);
    } else {
      // After a failure, keep showing the old rows, unless the view itself no longer exists.
      const page = result.code === "not-found" ? null : loaded.page;
      publish(store, { loaded: { ...loaded, page }, pageFailure: result });
    }
  });

  function remember(key: string, page: ListPage): void {
    cache.delete(key);
    cache.set(key, page);
    for (const oldest of [...cache.keys()].slice(0, -CACHED_LISTS)) cache.delete(oldest);
  }

  return {
    ...loader,
    show(range) {
      shown = { start: range.start, end: Math.max(range.end, range.start + SCREENFUL) };
      const { page } = store.getState();
      if (page === null) return;
      const held = requested ?? { start: page.offset, end: page.offset + page.rows.length };
      if (!covers(held, range, page.total)) loader.soon();
    },
    pin(row) {
      if (pinned?.row.key === row?.key) return;
      if (pinned?.displaced) loader.soon();
      pinned = row === null ? null : { row, displaced: false };
    },
    switchFrom(previous) {
      if (previous.page !== null) remember(listKeyOf(previous), previous.page);
      const state = store.getState();
      const key = listKeyOf(state);
      const cursor = Math.ceil(savedPosition(state.account.storageId, key) ?? 0);
      pinned = null;
      shown = { start: cursor, end: cursor + SCREENFUL };
      const loaded = { ...state.loaded, page: cache.get(key) ?? null };
      publish(store, {
        loaded,
        pageFailure: null,
        cursor,
        selectionAnchor: null,
        selected: NOTHING_SELECTED,
        request: null,
      });
      void loader.now();
    },
  };
}
