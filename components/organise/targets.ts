import type { ConversationMessage, Role, Row } from "../../server/mail/types.ts";
import { isSelected, selectedCount } from "../list/selection.ts";
import { type ActionTarget, isOpenRow, listOf, type MailState, rowAt } from "../mail/state.ts";
import { shownMailboxes } from "../sharing/access.ts";

export function rowTarget(state: MailState, row: Row): ActionTarget | null {
  if (state.page === null) return null;
  return {
    selection: { kind: "rows", list: listOf(state), asOf: state.page.asOf, emailIds: [row.emailId] },
    count: 1,
    marks: [row],
    coversRow: (other) => other.key === row.key,
    coversOpen: isOpenRow(state, row),
  };
}

export function selectedTarget(state: MailState): ActionTarget | null {
  const { selected, page } = state;
  const count = selectedCount(state);
  if (page === null || count === 0) return null;
  const seen = { list: listOf(state), asOf: page.asOf };
  const listed = [...selected.rows.values()];
  const emailIds = listed.map((row) => row.emailId);
  const loaded = page.rows.filter((row) => isSelected(selected, row));
  return {
    selection: selected.all ? { kind: "all", ...seen, except: emailIds } : { kind: "rows", ...seen, emailIds },
    count,
    marks: loaded.length > 0 || selected.all ? loaded : listed,
    coversRow: (row) => isSelected(selected, row),
    coversOpen: state.openId !== null && listed.some((row) => isOpenRow(state, row)) !== selected.all,
  };
}

/** The target for the open conversation. While the conversation is still loading, its row is used instead. */
export function openTarget(state: MailState): ActionTarget | null {
  const { openId, conversation, page } = state;
  if (openId === null) return null;
  if (conversation === null) {
    const row = page?.rows.find((candidate) => candidate.emailId === openId);
    return row === undefined ? null : rowTarget(state, row);
  }
  const { messages, labels, muted, asOf } = conversation;
  const unread = messages.some((message) => message.unread);
  const starred = messages.some((message) => message.starred);
  return {
    selection: { kind: "rows", list: listOf(state), asOf, emailIds: [openId] },
    count: 1,
    marks: [{ unread, starred, labels, muted, mailboxIds: messages.flatMap((message) => message.mailboxIds) }],
    coversRow: (row) => isOpenRow(state, row),
    coversOpen: true,
  };
}

/** The target for some messages of the open conversation. */
export function messagesTarget(state: MailState, messages: readonly ConversationMessage[]): ActionTarget {
  return {
    selection: { kind: "messages", emailIds: messages.map((message) => message.emailId) },
    count: messages.length,
    marks: messages,
    coversRow: (row) => isOpenRow(state, row),
    coversOpen: messages.length === state.conversation?.messages.length,
  };
}

/**
 * What a shortcut or the palette acts on: the selected rows, or else the open conversation, or else the cursor's row.
 */
export function currentTarget(state: MailState): ActionTarget | null {
  if (selectedCount(state) > 0) return selectedTarget(state);
  if (state.openId !== null) return openTarget(state);
  const row = rowAt(state.page, state.cursor);
  return row === undefined ? null : rowTarget(state, row);
}

/**
 * What a drag or a right click on a row acts on: all selected rows if this row is one of them, and otherwise this row
 * alone.
 */
export function pointedTarget(state: MailState, row: Row): ActionTarget | null {
  return isSelected(state.selected, row) ? selectedTarget(state) : rowTarget(state, row);
}

/** Whether all of the target's mail is in the mailbox with this role. */
export function isAllIn(state: MailState, target: ActionTarget, role: Role): boolean {
  const { view } = state;
  const id = shownMailboxes(state).find((mailbox) => mailbox.role === role)?.id;
  if (view.kind === "mailbox" && target.selection.kind !== "messages") return view.id === id;
  if (target.marks.length < target.count) return false;
  return target.marks.every(({ mailboxIds }) => mailboxIds.every((other) => other === id));
}
