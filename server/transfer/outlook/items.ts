import { Flag } from "../../store/types.ts";
import { asKeyword } from "../formats/head.ts";
import type { FlagsAndKeywords } from "../import/found.ts";
import { type Properties, Tag } from "./mapi.ts";
import type { NamedIds } from "./named.ts";

// What kind of item a message is, and what its user has done with it ([MS-OXCMSG], [MS-OXOMSG], [MS-OXOFLAG]).

const NON_MAIL: [messageClass: RegExp, kind: string][] = [
  [/^IPM\.(?:Contact|DistList|AbchPerson)\b/i, "contact"],
  [/^IPM\.Appointment\b/i, "appointment"],
  [/^IPM\.Task\b/i, "task"],
  [/^IPM\.StickyNote\b/i, "note"],
  [/^IPM\.Activity\b/i, "journal item"],
];

const [READ, UNSENT] = [0x1, 0x8];
const [MARKED_DELETED, ANSWERED] = [0x8, 0x200];
const FOLLOW_UP = 2;
const [REPLY, REPLY_TO_ALL, FORWARD] = [102, 103, 104];
const [REPLIED_ICON, FORWARDED_ICON] = [0x105, 0x106];
const MAX_CATEGORIES = 100;

/** What to call an item of this class, if it is known not to be mail. */
export function nonMailKind(messageClass: string): string | undefined {
  return NON_MAIL.find(([pattern]) => pattern.test(messageClass))?.[1];
}

/** Whether it is mail even outside a mail folder. */
export function isSurelyMail(messageClass: string): boolean {
  return /^(?:IPM\.(?:Note|Post|Schedule\.Meeting)|REPORT)\b/i.test(messageClass);
}

export function receivedTime(properties: Properties): number | undefined {
  return [Tag.messageDeliveryTime, Tag.clientSubmitTime, Tag.creationTime]
    .map((id) => properties.time(id))
    .find(Boolean);
}

export function stateOf(properties: Properties, named: NamedIds): FlagsAndKeywords {
  const [flags = 0, status = 0, verb, icon] = [
    Tag.messageFlags,
    Tag.messageStatus,
    Tag.lastVerbExecuted,
    Tag.iconIndex,
  ].map((id) => properties.number(id));
  const isAnswered = verb === REPLY || verb === REPLY_TO_ALL || icon === REPLIED_ICON || (status & ANSWERED) > 0;
  // Programs that convert mail to Outlook's formats often leave it marked as unsent.
  const isDraft = (flags & UNSENT) > 0 && !properties.get(Tag.transportMessageHeaders)?.values[0]?.length;
  const categories = properties.texts(named.categories).slice(0, MAX_CATEGORIES).map(asKeyword).filter(Boolean);
  return {
    flags:
      (flags & READ ? Flag.seen : 0) |
      (isDraft ? Flag.draft : 0) |
      (isAnswered ? Flag.answered : 0) |
      (properties.number(Tag.flagStatus) === FOLLOW_UP ? Flag.flagged : 0) |
      (status & MARKED_DELETED ? Flag.deleted : 0),
    keywords: verb === FORWARD || icon === FORWARDED_ICON ? ["$Forwarded", ...categories] : categories,
  };
}
