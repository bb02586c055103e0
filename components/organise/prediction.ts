// Predicts what an action will do to the list and the open conversation, so that the page can show the result before
// the server answers.

import type { Action, AsOf, Conversation, Label, ListPage, Row } from "../../server/mail/types.ts";
import { type ActionTarget, listKeyOf, type MailState, type Marks, type PendingChange, roleOf } from "../mail/state.ts";
import { leavesAccount } from "../sharing/access.ts";

/** Whether the action moves mail to somewhere that this view does not show. */
export function movesOutOfView(state: MailState, action: Action): boolean {
  const { view } = state;
  switch (action.kind) {
    case "trash":
    case "junk":
    case "delete-forever":
      return true;
    case "archive":
      return view.kind === "mailbox";
    case "snooze":
      return view.kind === "mailbox" && roleOf(state) !== "snoozed";
    case "move":
      return view.kind === "mailbox" ? view.id !== action.mailboxId : leavesAccount(state, action);
    default:
      return false;
  }
}

export function leavesView(state: MailState, action: Action): boolean {
  const { view } = state;
  if (action.kind === "star") return view.kind === "starred" && !action.value;
  if (action.kind === "label") return view.kind === "label" && view.keyword === action.keyword && !action.value;
  return movesOutOfView(state, action);
}

function relabelled(labels: readonly Label[], action: Action, known: readonly Label[]): Label[] {
  if (action.kind !== "label") return [...labels];
  const has = (label: Label): boolean =>
    label.keyword === action.keyword ? action.value : labels.some(({ keyword }) => keyword === label.keyword);
  // Shared mail can have labels that the user's own account does not have.
  const foreign = labels.filter(({ keyword }) => !known.some((label) => label.keyword === keyword));
  return [...known, ...foreign].filter(has);
}

function marked<Item extends Marks>(item: Item, action: Action, known: readonly Label[]): Item {
  if (action.kind === "read") return { ...item, unread: !action.value };
  if (action.kind === "star") return { ...item, starred: action.value };
  if (action.kind === "mute") return { ...item, muted: action.value };
  return { ...item, labels: relabelled(item.labels, action, known) };
}

function markedRow(row: Row, action: Action, known: readonly Label[]): Row {
  const participants =
    action.kind === "read" && action.value
      ? row.participants.map((one) => ({ ...one, unread: false }))
      : row.participants;
  return { ...marked(row, action, known), participants };
}

function predictPage(state: MailState, target: ActionTarget, action: Action): (page: ListPage) => ListPage {
  const { selection } = target;
  // If the action covers only some messages of a conversation, predict only read, unread and adding a star. For other
  // actions, the row depends on the remaining messages.
  const whole = selection.kind !== "messages" || target.coversOpen;
  const setsMark = action.kind === "read" || (action.kind === "star" && action.value);
  if (!whole && !setsMark) return (page) => page;
  if (!leavesView(state, action)) {
    const mark = (row: Row): Row => (target.coversRow(row) ? markedRow(row, action, state.labels) : row);
    return (page) => ({ ...page, rows: page.rows.map(mark) });
  }
  return (page) => {
    const rows = page.rows.filter((row) => !target.coversRow(row));
    if (selection.kind === "all") return { ...page, rows, offset: 0, total: selection.except?.length ?? 0 };
    return { ...page, rows, total: page.total - (page.rows.length - rows.length) };
  };
}

function predictConversation(
  state: MailState,
  target: ActionTarget,
  action: Action,
): (shown: Conversation) => Conversation {
  const { selection } = target;
  const newestOnly = (action.kind === "read" && !action.value) || (action.kind === "star" && action.value);
  return (conversation) => {
    const all = conversation.messages.map((message) => message.emailId);
    const whole = target.coversOpen && state.openId !== null && all.includes(state.openId);
    if (selection.kind !== "messages" && !whole) return conversation;
    const ids = selection.kind === "messages" ? selection.emailIds : all.slice(newestOnly ? -1 : 0);
    return {
      ...conversation,
      messages: conversation.messages.map((one) =>
        ids.includes(one.emailId) ? marked(one, action, state.labels) : one,
      ),
      labels: relabelled(conversation.labels, action, state.labels),
      muted: action.kind === "mute" ? action.value : conversation.muted,
    };
  };
}

/**
 * Replaces the `asOf` of a list or conversation that shows mail which the user has just moved. The server treats moved
 * mail as having arrived after the real `asOf`, so the next action would skip it. An action that finds this value
 * fetches a fresh `asOf` first.
 */
export const AFTER_OWN_MOVE: AsOf = "after-own-move";

function moves({ kind }: Action): boolean {
  return kind !== "read" && kind !== "star" && kind !== "label" && kind !== "mute";
}

function afterOwnMove(change: PendingChange): PendingChange {
  return {
    listKey: change.listKey,
    page: (page) => ({ ...change.page(page), asOf: AFTER_OWN_MOVE }),
    conversation: (shown) => ({ ...change.conversation(shown), asOf: AFTER_OWN_MOVE }),
  };
}

export function predict(state: MailState, target: ActionTarget, action: Action): PendingChange {
  const change = {
    listKey: listKeyOf(state),
    page: predictPage(state, target, action),
    conversation: predictConversation(state, target, action),
  };
  return moves(action) && !movesOutOfView(state, action) ? afterOwnMove(change) : change;
}

/** Predicts an Undo by restoring the rows from `before`, unless the list has since scrolled to other rows. */
export function predictUndo(before: MailState, action: Action): PendingChange {
  const change: PendingChange = {
    listKey: listKeyOf(before),
    page: (page) => (before.page?.offset === page.offset ? before.page : page),
    conversation: (shown) =>
      before.conversation?.asOf === shown.asOf && before.conversation.threadId === shown.threadId
        ? before.conversation
        : shown,
  };
  return moves(action) ? afterOwnMove(change) : change;
}
