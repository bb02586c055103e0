// Works out whose mail the page shows, and what the user may do with it. This decides only which controls are offered.
// The server enforces the rights.

import type { Action, MailboxNode, SharedMail, View } from "../../server/mail/types.ts";
import type { ActionTarget, MailState } from "../mail/state.ts";

type Mailboxes = Pick<MailState, "mailboxes" | "shared">;

/**
 * The ACL rights that each action needs in a shared mailbox (RFC 4314 §4). Actions that are not listed are not offered
 * to a guest.
 */
const REQUIRED_RIGHTS: Partial<Record<Action["kind"], string>> = {
  read: "s",
  star: "w",
  label: "w",
  move: "te",
  trash: "te",
};

export function hasRights(mailbox: Pick<MailboxNode, "rights"> | undefined, needed: string): boolean {
  return mailbox !== undefined && [...needed].every((right) => mailbox.rights.includes(right));
}

function sharerOf({ shared }: Mailboxes, mailboxId: number): SharedMail | undefined {
  return shared.find(({ mailboxes }) => mailboxes.some(({ id }) => id === mailboxId));
}

/** Finds a mailbox by id, among both the user's own and shared ones. */
export function anyMailbox(state: Mailboxes, mailboxId: number): MailboxNode | undefined {
  return (sharerOf(state, mailboxId) ?? state).mailboxes.find(({ id }) => id === mailboxId);
}

/** Returns the other account whose mail the view shows, or undefined if it shows the user's own. */
export function shownSharer(state: MailState): SharedMail | undefined {
  const { view, shared } = state;
  if (view.kind === "mailbox") return sharerOf(state, view.id);
  return view.kind === "search" ? shared.find(({ owner }) => owner === view.owner) : undefined;
}

/** The mailboxes of the account that the view shows. */
export function shownMailboxes(state: MailState): MailboxNode[] {
  return (shownSharer(state) ?? state).mailboxes;
}

/**
 * Whether the user can act as the owner of the mail on show, because it is their own or belongs to a team that they
 * manage.
 */
export function managesShownMail(state: MailState): boolean {
  const sharer = shownSharer(state);
  return sharer === undefined || sharer.delegated === "manage";
}

/** Returns the view for a search in the account whose mail is on show. */
export function searchView(state: MailState, query: string): View {
  const owner = shownSharer(state)?.owner;
  return owner === undefined ? { kind: "search", query } : { kind: "search", query, owner };
}

/** Returns the ids of the mailboxes that an action would apply to, as one list for each row or message. */
function sourceMailboxIds({ view }: MailState, { selection, marks }: ActionTarget): (readonly number[])[] {
  if (view.kind === "mailbox" && selection.kind !== "messages") return [[view.id]];
  return marks.map(({ mailboxIds }) => mailboxIds);
}

/**
 * Whether the user may apply this kind of action to the target. A flag or label needs the right in any one of a
 * message's mailboxes. A move needs the rights in all of them.
 */
export function permits(state: MailState, target: ActionTarget | null, kind: Action["kind"]): boolean {
  if (shownSharer(state) === undefined) return true;
  if (managesShownMail(state)) return kind !== "mute" && kind !== "snooze";
  const needed = REQUIRED_RIGHTS[kind];
  if (needed === undefined || target === null) return false;
  const allows = (id: number): boolean => hasRights(anyMailbox(state, id), needed);
  return sourceMailboxIds(state, target).every((ids) =>
    needed === REQUIRED_RIGHTS.move ? ids.every(allows) : ids.some(allows),
  );
}

/** Whether the action moves mail to another account, where it gets new ids. */
export function leavesAccount(state: MailState, action: Action): boolean {
  if (action.kind === "move") return sharerOf(state, action.mailboxId) !== shownSharer(state);
  return action.kind === "trash" && !managesShownMail(state);
}

/** Whether the action can be undone. Undoing a move needs the rights to move the mail back. */
export function isReversible(state: MailState, target: ActionTarget, action: Action): boolean {
  if (action.kind !== "move" && action.kind !== "trash") return action.kind !== "delete-forever";
  if (
    action.kind === "move" &&
    sharerOf(state, action.mailboxId) &&
    !hasRights(anyMailbox(state, action.mailboxId), "te")
  ) {
    return false;
  }
  const sources = shownSharer(state) === undefined ? [] : sourceMailboxIds(state, target).flat();
  return sources.every((id) => hasRights(anyMailbox(state, id), "i"));
}
