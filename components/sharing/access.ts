/** Whose mail the page shows, and what may be done to it. This decides only what is offered: the server enforces. */

import type { Action, MailboxNode, SharedMail, View } from "../../server/mail/types.ts";
import type { MailState, Target } from "../mail/state.ts";

type Mailboxes = Pick<MailState, "mailboxes" | "shared">;

/** RFC 4314 §4. The other actions are for one's own mail. */
const NEEDED: Partial<Record<Action["kind"], string>> = { read: "s", star: "w", label: "w", move: "te", trash: "te" };

export function holds(mailbox: Pick<MailboxNode, "rights"> | undefined, needed: string): boolean {
  return mailbox !== undefined && [...needed].every((right) => mailbox.rights.includes(right));
}

function sharerOf({ shared }: Mailboxes, mailboxId: number): SharedMail | undefined {
  return shared.find(({ mailboxes }) => mailboxes.some(({ id }) => id === mailboxId));
}

/** The user's own, or a shared one. */
export function anyMailbox(state: Mailboxes, mailboxId: number): MailboxNode | undefined {
  return (sharerOf(state, mailboxId) ?? state).mailboxes.find(({ id }) => id === mailboxId);
}

/** Undefined while the view shows the user's own mail. */
export function visited(state: MailState): SharedMail | undefined {
  const { view, shared } = state;
  if (view.kind === "mailbox") return sharerOf(state, view.id);
  return view.kind === "search" ? shared.find(({ owner }) => owner === view.owner) : undefined;
}

/** The mailboxes of the account that the view shows. */
export function shownMailboxes(state: MailState): MailboxNode[] {
  return (visited(state) ?? state).mailboxes;
}

/** Whether the user works in the mail on show as its owner would: it is their own, or a team's. */
export function manages(state: MailState): boolean {
  const sharer = visited(state);
  return sharer === undefined || sharer.delegated === "manage";
}

/** A search stays in the account that the view shows. */
export function searchView(state: MailState, query: string): View {
  const owner = visited(state)?.owner;
  return owner === undefined ? { kind: "search", query } : { kind: "search", query, owner };
}

/** For each row or message, the mailboxes that an action starts from. */
function placesOf({ view }: MailState, { selection, marks }: Target): (readonly number[])[] {
  if (view.kind === "mailbox" && selection.kind !== "messages") return [[view.id]];
  return marks.map(({ mailboxIds }) => mailboxIds);
}

/** A mark goes where it is allowed, and a move takes all or nothing. */
export function permits(state: MailState, target: Target | null, kind: Action["kind"]): boolean {
  if (visited(state) === undefined) return true;
  if (manages(state)) return kind !== "mute" && kind !== "snooze";
  const needed = NEEDED[kind];
  if (needed === undefined || target === null) return false;
  const allows = (id: number): boolean => holds(anyMailbox(state, id), needed);
  return placesOf(state, target).every((ids) => (needed === NEEDED.move ? ids.every(allows) : ids.some(allows)));
}

/** Mail that moves to another account gets new ids there. */
export function leavesAccount(state: MailState, action: Action): boolean {
  if (action.kind === "move") return sharerOf(state, action.mailboxId) !== visited(state);
  return action.kind === "trash" && !manages(state);
}

/** Undoing a move needs the rights to move the mail back. */
export function isReversible(state: MailState, target: Target, action: Action): boolean {
  if (action.kind !== "move" && action.kind !== "trash") return action.kind !== "delete-forever";
  if (
    action.kind === "move" &&
    sharerOf(state, action.mailboxId) &&
    !holds(anyMailbox(state, action.mailboxId), "te")
  ) {
    return false;
  }
  const sources = visited(state) === undefined ? [] : placesOf(state, target).flat();
  return sources.every((id) => holds(anyMailbox(state, id), "i"));
}
