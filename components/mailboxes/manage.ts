// The actions in the mailbox pane's menus that need no dialog. Each can be undone.

import type { Label, MailboxNode, SavedSearch, View } from "../../server/mail/types.ts";
import { announce, change, changeAndAnnounce, showError, undoWith } from "../mail/changes.ts";
import { mailboxOf } from "../mail/location.ts";
import { openInbox } from "../mail/navigation.ts";
import { readPage } from "../mail/server.ts";
import type { Mail } from "../mail/state.ts";
import { counted } from "../organise/wording.ts";
import { shownMailboxes } from "../sharing/access.ts";
import { isWithin } from "./tree.ts";

/**
 * Goes to the inbox if the current view is about to be deleted. Also closes the drawer, which would cover the Undo
 * toast.
 */
function leaveIf(mail: Mail, isBeingDeleted: (view: View) => boolean): void {
  mail.store.setState({ dialog: null });
  if (isBeingDeleted(mail.store.getState().view)) openInbox(mail);
}

export function deleteMailbox(mail: Mail, id: number, { name, path }: MailboxNode): Promise<void> {
  const shown = shownMailboxes(mail.store.getState());
  leaveIf(mail, (view) => shown.some((one) => one.id === id) && isWithin(mailboxOf(view, shown)?.path ?? "", path));
  return changeAndAnnounce(
    mail,
    (actions) => actions.deleteMailbox(id),
    (count) => (count === 0 ? `${name} deleted` : `${name} deleted, and ${counted(count, "message")} moved to Trash`),
  );
}

export function deleteLabel(mail: Mail, { keyword, name }: Label): Promise<void> {
  leaveIf(mail, (view) => view.kind === "label" && view.keyword === keyword);
  return changeAndAnnounce(
    mail,
    (actions) => actions.deleteLabel(keyword),
    () => `Label ${name} deleted`,
  );
}

export async function deleteSearch(mail: Mail, { id, name, query }: SavedSearch): Promise<void> {
  leaveIf(mail, (view) => view.kind === "saved" && view.id === id);
  const result = await change(mail, (actions) => actions.deleteSearch(id));
  if (!result.ok) return showError(mail.store, result.message);
  announce(
    mail.store,
    `Saved search ${name} deleted`,
    () => void undoWith(mail, (actions) => actions.saveSearch(name, query)),
  );
}

export async function markMailboxRead(mail: Mail, id: number): Promise<void> {
  mail.store.setState({ dialog: null });
  const list = { view: { kind: "mailbox", id }, threaded: false } as const;
  const page = await readPage(list, 0, 1);
  if (!page.ok) return showError(mail.store, page.message);
  return changeAndAnnounce(
    mail,
    (actions) => actions.act({ kind: "all", list, asOf: page.value.asOf }, { kind: "read", value: true }),
    (count) => `${counted(count, "message")} marked as read`,
  );
}
