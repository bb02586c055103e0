import { Search, Star } from "lucide-react";
import type { Role } from "../../server/mail/types.ts";
import { roleView } from "../mail/location.ts";
import { closeReader, isPhone, openView } from "../mail/navigation.ts";
import type { Mail } from "../mail/state.ts";
import { ROLE_ICONS } from "../mailboxes/icons.ts";
import type { Command } from "./command.ts";

function goesTo(role: Role, name: string, shortcut: string): Command {
  return {
    title: `Go to ${name}`,
    icon: ROLE_ICONS[role],
    keys: [shortcut],
    available: (state) => roleView(state.mailboxes, role) !== null,
    run(mail) {
      const view = roleView(mail.store.getState().mailboxes, role);
      if (view !== null) openView(mail, view);
    },
  };
}

function focusSearch(mail: Mail): void {
  if (isPhone() && mail.store.getState().openId !== null) closeReader(mail);
  mail.store.setState({ request: { kind: "focus-search" } });
}

export const navigating = {
  search: { title: "Search mail", icon: Search, keys: ["/"], run: focusSearch },
  goInbox: goesTo("inbox", "Inbox", "g i"),
  goStarred: { title: "Go to Starred", icon: Star, keys: ["g s"], run: (mail) => openView(mail, { kind: "starred" }) },
  goSnoozed: goesTo("snoozed", "Snoozed", "g b"),
  goDrafts: goesTo("drafts", "Drafts", "g d"),
  goSent: goesTo("sent", "Sent", "g t"),
  goArchive: goesTo("archive", "Archive", "g a"),
  goJunk: goesTo("junk", "Junk", "g !"),
  goTrash: goesTo("trash", "Trash", "g #"),
} satisfies Record<string, Command>;
