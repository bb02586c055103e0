import {
  BellRing,
  Bookmark,
  Command as CommandIcon,
  FolderPlus,
  Keyboard,
  ListTree,
  LogOut,
  MessagesSquare,
  PanelBottom,
  Server,
  Settings,
  Tag,
} from "lucide-react";
import type { Preferences } from "../../server/webmail/types.ts";
import { closeComposers } from "../compose/state/start-composing.ts";
import { canNotify, notificationsOn, toggleNotifications } from "../live/notifications.ts";
import { setPreferences, showError } from "../mail/changes.ts";
import { isPhone } from "../mail/navigation.ts";
import { clearPrivateStorage } from "../mail/private-storage.ts";
import { endSession } from "../mail/server.ts";
import type { Mail, OpenDialog } from "../mail/state.ts";
import type { Command } from "./command.ts";

function opens(dialog: OpenDialog): Command["run"] {
  return ({ store }) => store.setState({ dialog });
}

function toggles<Name extends keyof Preferences>(
  name: Name,
  on: Preferences[Name],
  off: Preferences[Name],
): Pick<Command, "checked" | "run"> {
  return {
    checked: ({ preferences }) => preferences[name] === on,
    run: (mail) => void setPreferences(mail, { [name]: mail.store.getState().preferences[name] === on ? off : on }),
  };
}

function saveSearch({ store }: Mail): void {
  const { view } = store.getState();
  if (view.kind === "search") store.setState({ dialog: { kind: "edit-search", search: null, query: view.query } });
}

async function signOut(mail: Mail): Promise<void> {
  const { store, send } = mail;
  await closeComposers(mail);
  const result = await send(endSession);
  if (!result.ok) return showError(store, `You are still signed in. ${result.message}`);
  clearPrivateStorage();
  location.replace("/login");
}

export const general = {
  palette: { title: "Command palette", icon: CommandIcon, keys: ["Mod+K"], run: opens({ kind: "palette" }) },
  shortcuts: { title: "Keyboard shortcuts", icon: Keyboard, keys: ["?"], run: opens({ kind: "shortcuts" }) },
  newMailbox: {
    title: "New mailbox",
    icon: FolderPlus,
    run: opens({ kind: "edit-mailbox", mailbox: null, parent: null }),
  },
  newLabel: { title: "New label", icon: Tag, run: opens({ kind: "edit-label", label: null }) },
  saveSearch: {
    title: "Save search",
    icon: Bookmark,
    available: ({ view, page }) => view.kind === "search" && view.owner === undefined && page?.problem === null,
    run: saveSearch,
  },
  threading: { title: "Group into conversations", icon: MessagesSquare, ...toggles("threaded", true, false) },
  replyTree: {
    title: "Show replies as a tree",
    icon: ListTree,
    available: ({ preferences }) => preferences.threaded,
    ...toggles("replyTree", true, false),
  },
  readerBelow: {
    title: "Reader below the list",
    icon: PanelBottom,
    available: () => !isPhone(),
    ...toggles("readerPosition", "below", "right"),
  },
  notifications: {
    title: "Desktop notifications",
    icon: BellRing,
    available: () => canNotify() && !isPhone(),
    checked: notificationsOn,
    run: (mail) => void toggleNotifications(mail),
  },
  settings: { title: "Settings", icon: Settings, run: () => location.assign("/settings/account") },
  administration: {
    title: "Administration",
    icon: Server,
    available: ({ account }) => account.administrator,
    run: () => location.assign("/admin"),
  },
  signOut: { title: "Sign out", icon: LogOut, run: (mail) => void signOut(mail) },
} satisfies Record<string, Command>;
