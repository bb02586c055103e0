import {
  Archive,
  Bell,
  BellOff,
  Clock,
  FolderInput,
  Inbox,
  Mail as MailIcon,
  MailOpen,
  OctagonAlert,
  ShieldCheck,
  Star,
  StarOff,
  Tag,
  Trash2,
  Undo2,
} from "lucide-react";
import type { Action } from "../../server/mail/types.ts";
import { roleView } from "../mail/location.ts";
import { type ActionTarget, type Mail, type MailState, roleOf } from "../mail/state.ts";
import { organise } from "../organise/organise.ts";
import { AFTER_OWN_MOVE } from "../organise/prediction.ts";
import { isAllIn } from "../organise/targets.ts";
import { managesShownMail, permits, shownMailboxes } from "../sharing/access.ts";
import type { Command } from "./command.ts";

type Behaviour = Pick<Command, "available" | "run">;
type Applies = (state: MailState, target: ActionTarget) => boolean;

function onTarget(run: (mail: Mail, target: ActionTarget) => void, applies: Applies = () => true): Behaviour {
  return {
    available: (state, target) => target !== null && applies(state, target),
    run: (mail, target) => target !== null && run(mail, target),
  };
}

function ifPermitted(kind: Action["kind"], applies: Applies = () => true): Applies {
  return (state, target) => permits(state, target, kind) && applies(state, target);
}

function does(action: Action, applies: Applies): Behaviour {
  return onTarget((mail, target) => void organise(mail, target, action), ifPermitted(action.kind, applies));
}

function asks(kind: "move" | "label" | "snooze" | "delete-forever", applies?: Applies): Behaviour {
  return onTarget(({ store }, target) => store.setState({ dialog: { kind, target } }), ifPermitted(kind, applies));
}

function not(applies: Applies): Applies {
  return (state, target) => !applies(state, target);
}

/** True if some of the target's rows are not loaded, so they could be read or unread. */
const partlyKnown: Applies = (_, target) => target.marks.length < target.count;
const anyUnread: Applies = (state, target) => partlyKnown(state, target) || target.marks.some(({ unread }) => unread);
const anyRead: Applies = (state, target) => partlyKnown(state, target) || target.marks.some(({ unread }) => !unread);
const allStarred: Applies = (_, target) => target.marks.every(({ starred }) => starred);
const allMuted: Applies = (_, target) => target.marks.every(({ muted }) => muted);
const inJunk: Applies = (state, target) => isAllIn(state, target, "junk");
const discarded: Applies = (state, target) => isAllIn(state, target, "trash") || inJunk(state, target);
const isArchivedOrDiscarded: Applies = (state, target) => isAllIn(state, target, "archive") || discarded(state, target);
const notOwnMail: Applies = (state) => roleOf(state) !== "sent" && roleOf(state) !== "drafts";

function moveToInbox(mail: Mail, target: ActionTarget): void {
  const inbox = roleView(shownMailboxes(mail.store.getState()), "inbox");
  if (inbox?.kind === "mailbox") void organise(mail, target, { kind: "move", mailboxId: inbox.id });
}

function empties(role: "trash" | "junk"): Behaviour {
  return {
    available: (state) =>
      managesShownMail(state) &&
      roleOf(state) === role &&
      (state.page?.total ?? 0) > 0 &&
      state.page?.asOf !== AFTER_OWN_MOVE,
    run: ({ store }) => store.setState(({ page }) => ({ dialog: page && { kind: "empty", role, asOf: page.asOf } })),
  };
}

export const organising = {
  archive: {
    title: "Archive",
    icon: Archive,
    keys: ["e", "y"],
    ...does({ kind: "archive" }, not(isArchivedOrDiscarded)),
  },
  toInbox: {
    title: "Move to Inbox",
    icon: Inbox,
    keys: ["Shift+E"],
    ...onTarget(
      moveToInbox,
      (state, target) =>
        managesShownMail(state) &&
        !inJunk(state, target) &&
        (isArchivedOrDiscarded(state, target) || roleOf(state) === "snoozed"),
    ),
  },
  trash: { title: "Delete", icon: Trash2, keys: ["#", "Delete"], ...does({ kind: "trash" }, not(discarded)) },
  deleteForever: { title: "Delete now", icon: Trash2, keys: ["#", "Delete"], ...asks("delete-forever", discarded) },
  junk: {
    title: "Report junk",
    icon: OctagonAlert,
    keys: ["!"],
    ...does({ kind: "junk", value: true }, (state, target) => notOwnMail(state, target) && !inJunk(state, target)),
  },
  notJunk: { title: "Not junk", icon: ShieldCheck, keys: ["!"], ...does({ kind: "junk", value: false }, inJunk) },
  read: { title: "Mark as read", icon: MailOpen, keys: ["Shift+I"], ...does({ kind: "read", value: true }, anyUnread) },
  unread: {
    title: "Mark as unread",
    icon: MailIcon,
    keys: ["Shift+U"],
    ...does({ kind: "read", value: false }, anyRead),
  },
  star: { title: "Star", icon: Star, keys: ["s"], ...does({ kind: "star", value: true }, not(allStarred)) },
  unstar: { title: "Remove star", icon: StarOff, keys: ["s"], ...does({ kind: "star", value: false }, allStarred) },
  snooze: {
    title: "Snooze",
    icon: Clock,
    keys: ["b"],
    ...asks("snooze", (state, target) => notOwnMail(state, target) && !discarded(state, target)),
  },
  move: { title: "Move to", icon: FolderInput, keys: ["v"], ...asks("move") },
  label: { title: "Label", icon: Tag, keys: ["l"], ...asks("label") },
  mute: { title: "Mute", icon: BellOff, keys: ["m"], ...does({ kind: "mute", value: true }, not(allMuted)) },
  unmute: { title: "Unmute", icon: Bell, keys: ["m"], ...does({ kind: "mute", value: false }, allMuted) },
  emptyTrash: { title: "Empty Trash", icon: Trash2, ...empties("trash") },
  emptyJunk: { title: "Empty Junk", icon: Trash2, ...empties("junk") },
  undo: {
    title: "Undo",
    icon: Undo2,
    keys: ["z", "Mod+Z"],
    available: (state) => state.undo !== null,
    run: ({ store }) => store.getState().undo?.(),
  },
} satisfies Record<string, Command>;
