import type { ListPage } from "../../server/mail/types.ts";
import { isOpenRow, listKeyOf, type MailState, type MailStore, rowAt } from "./state.ts";

/**
 * Returns the new index of the row that was at `index`. If that row has gone, returns the index of the row that took
 * its place.
 */
function follow(index: number, before: ListPage | null, after: ListPage | null): number {
  if (after === null) return index;
  const key = rowAt(before, index)?.key;
  const found = after.rows.findIndex((row) => row.key === key);
  return found >= 0 ? after.offset + found : Math.max(0, Math.min(index, after.total - 1));
}

/**
 * Updates the state, and recomputes `page` and `conversation` by applying the pending changes to the loaded data. The
 * cursor stays on the same row.
 */
export function publish(store: MailStore, change: Partial<MailState>): void {
  const before = store.getState();
  const state = { ...before, pageIsLive: false, ...change };
  const listKey = listKeyOf(state);
  let { page, conversation } = state.loaded;
  for (const pending of state.pending) {
    if (page !== null && pending.listKey === listKey) page = pending.page(page);
    if (conversation !== null) conversation = pending.conversation(conversation);
  }
  const cursor = change.cursor ?? follow(before.cursor, before.page, page);
  const selectionAnchor = state.selectionAnchor === null ? null : follow(state.selectionAnchor, before.page, page);
  store.setState({ ...state, page, conversation, cursor, selectionAnchor });
}

export function moveCursorToOpenRow(store: MailStore): void {
  const state = store.getState();
  const found = state.page?.rows.findIndex((row) => isOpenRow(state, row)) ?? -1;
  if (state.page !== null && found >= 0) store.setState({ cursor: state.page.offset + found });
}
