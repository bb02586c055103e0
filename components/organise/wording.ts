import { counted, formatCount } from "../../server/format/counts.ts";
import type { Action } from "../../server/mail/types.ts";
import { dateFormatsFor } from "../dates/date-formats.ts";
import type { ActionTarget, MailState } from "../mail/state.ts";
import { anyMailbox, managesShownMail } from "../sharing/access.ts";

export { counted, formatCount };

export function rowNoun(state: MailState): "conversation" | "message" {
  return state.preferences.threaded ? "conversation" : "message";
}

export function targetNoun(state: MailState, target: ActionTarget): string {
  return target.selection.kind === "messages" ? "message" : rowNoun(state);
}

function pastTense(state: MailState, action: Action): string {
  switch (action.kind) {
    case "read":
      return action.value ? "marked as read" : "marked as unread";
    case "star":
      return action.value ? "starred" : "unstarred";
    case "mute":
      return action.value ? "muted" : "unmuted";
    case "label": {
      const name = state.labels.find((label) => label.keyword === action.keyword)?.name ?? action.keyword;
      return action.value ? `labelled ${name}` : `no longer labelled ${name}`;
    }
    case "archive":
      return "archived";
    case "move":
      return `moved to ${anyMailbox(state, action.mailboxId)?.name ?? "the mailbox"}`;
    case "junk":
      return action.value ? "moved to Junk" : "moved to Inbox";
    case "snooze":
      return `snoozed until ${dateFormatsFor(state.device).medium(action.until, state.now)}`;
    case "trash":
      return managesShownMail(state) ? "moved to Trash" : "moved to your Trash";
    case "delete-forever":
      return "deleted";
  }
}

/** Returns the toast's text for an action, such as "Conversation archived" or "3 messages moved to Work". */
export function describeAction(state: MailState, target: ActionTarget, action: Action): string {
  const noun = targetNoun(state, target);
  const subject = target.count === 1 ? noun.charAt(0).toUpperCase() + noun.slice(1) : counted(target.count, noun);
  return `${subject} ${pastTense(state, action)}`;
}
