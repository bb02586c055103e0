import type { Action, ActionResult } from "../../server/mail/types.ts";
import { listHasFocus } from "../list/cursor.ts";
import { announce, changeOptimistically } from "../mail/changes.ts";
import { closeReader, isPhone, navigate, openRow } from "../mail/navigation.ts";
import type { Result } from "../mail/result.ts";
import { readPage } from "../mail/server.ts";
import {
  type ActionTarget,
  isOpenRow,
  listKeyOf,
  type Mail,
  type MailState,
  NOTHING_SELECTED,
  rowAt,
} from "../mail/state.ts";
import { isReversible, leavesAccount, permits } from "../sharing/access.ts";
import { AFTER_OWN_MOVE, leavesView, movesOutOfView, predict, predictUndo } from "./prediction.ts";
import { messagesTarget } from "./targets.ts";
import { describeAction } from "./wording.ts";

function act(mail: Mail, target: ActionTarget, action: Action): Promise<Result<ActionResult>> {
  const pending = predict(mail.store.getState(), target, action);
  const { selection } = target;
  return changeOptimistically(mail, pending, async (actions) => {
    if (selection.kind === "messages" || selection.asOf !== AFTER_OWN_MOVE) return actions.act(selection, action);
    const now = await readPage(selection.list, 0, 0);
    return now.ok ? actions.act({ ...selection, asOf: now.value.asOf }, action) : now;
  });
}

/**
 * Opens the next conversation after the open one has left the view. Closes the reader instead on a phone, after an
 * action on several rows, or if there is no other row.
 */
function leaveConversation(mail: Mail, before: MailState, target: ActionTarget): void {
  const rows = before.page?.rows ?? [];
  const open = rows.findIndex((row) => isOpenRow(before, row));
  const next = open < 0 ? rowAt(before.page, before.cursor) : (rows[open + 1] ?? rows[open - 1]);
  if (next === undefined || target.count > 1 || isPhone()) closeReader(mail, "replace");
  else openRow(mail, next, "replace");
}

/**
 * If the message in the URL is being deleted, points the URL at another message of the conversation. Otherwise the
 * reader would follow the deleted message to Trash.
 */
function openRemainingMessage(
  mail: Mail,
  { view, openId, conversation }: MailState,
  { selection }: ActionTarget,
): void {
  if (selection.kind !== "messages" || openId === null || !selection.emailIds.includes(openId)) return;
  const kept = conversation?.messages.findLast(({ emailId }) => !selection.emailIds.includes(emailId));
  navigate(mail, { view, openId: kept?.emailId ?? null }, "replace");
}

function returnTo(mail: Mail, before: MailState): void {
  if (listKeyOf(mail.store.getState()) !== listKeyOf(before)) return;
  navigate(mail, before, "replace");
  mail.store.setState({ cursor: before.cursor });
}

function undoAction(mail: Mail, before: MailState, action: Action, outcome: Promise<Result<ActionResult>>): void {
  announce(mail.store, "Undone");
  void changeOptimistically(mail, predictUndo(before, action), async (actions) => {
    const done = await outcome;
    return done.ok && done.value.undo !== null ? actions.undo(done.value.undo) : { ok: true, value: undefined };
  });
}

/**
 * Applies an action to mail. The page shows the result at once and offers Undo, and rolls back if the server refuses.
 */
export async function organise(mail: Mail, target: ActionTarget, action: Action): Promise<void> {
  const { store } = mail;
  const before = store.getState();
  const leaves = target.coversOpen && movesOutOfView(before, action);
  const outcome = act(mail, target, action);
  const { selected } = before;
  const actsOnSelection = selected.all
    ? target.selection.kind === "all"
    : [...selected.rows.values()].every(target.coversRow);
  if (actsOnSelection && (leavesView(before, action) || action.kind === "archive" || action.kind === "move")) {
    store.setState({ selected: NOTHING_SELECTED, selectionAnchor: null });
  }
  // The focused row may be about to leave the list, so ask for the focus to go to the cursor's row.
  if (listHasFocus() && leavesView(before, action)) store.setState({ request: { kind: "focus-list" } });
  if (leaves) leaveConversation(mail, before, target);
  else if (action.kind === "trash" || action.kind === "delete-forever") openRemainingMessage(mail, before, target);
  else if (target.coversOpen && action.kind === "read" && !action.value) closeReader(mail, "replace");
  const { openId } = store.getState();
  const reopen = (): void => {
    if (leaves && store.getState().openId === openId) returnTo(mail, before);
  };

  const undo = (): void => {
    undoAction(mail, before, action, outcome);
    if (!leavesAccount(before, action)) reopen();
  };
  announce(store, describeAction(before, target, action), isReversible(before, target, action) ? undo : null);

  const result = await outcome;
  const latest = store.getState().undo === undo;
  if (result.ok) {
    if (!latest || result.value.undo !== null) return;
    announce(store, result.value.count === 0 ? "Nothing needed changing" : describeAction(before, target, action));
    return;
  }
  if (latest) store.setState({ undo: null });
  reopen();
}

/** Marks the open conversation as read. It shows no toast, so Undo still applies to the user's last action. */
export function markOpenRead(mail: Mail): void {
  const state = mail.store.getState();
  const messages = state.conversation?.messages ?? [];
  const unread = messages.filter((one) => one.unread && permits(state, messagesTarget(state, [one]), "read"));
  if (unread.length > 0) void act(mail, messagesTarget(state, unread), { kind: "read", value: true });
}
