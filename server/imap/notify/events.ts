/** The events that a client can ask for with NOTIFY (RFC 5465 §5). */
import type { FetchItem } from "../fetch/item.ts";
import { parseItems } from "../fetch/items.ts";
import { LIMITS } from "../limits.ts";
import { parseSelector, type Selector } from "../list/selectors.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad, no } from "../wire/refusal.ts";

const MESSAGE_EVENTS = ["MessageNew", "MessageExpunge", "FlagChange"] as const;
const EVENTS = [
  ...MESSAGE_EVENTS,
  "MailboxName",
  "SubscriptionChange",
  "MailboxMetadataChange",
  "ServerMetadataChange",
] as const;

export type NotifyEvent = (typeof EVENTS)[number];

/** A set of mailboxes and the events wanted for them. A group with no events excludes its mailboxes from all others. */
export interface EventGroup {
  selector: Selector;
  events: ReadonlySet<NotifyEvent>;
  items?: FetchItem[] | undefined;
}

/** The events that NOTIFY asked for in the selected mailbox, whichever mailbox that is at the time. */
export interface Interest {
  /** Whether to report new and expunged messages. A client must ask for both or neither. */
  messages: boolean;
  flags: boolean;
  /** For SELECTED-DELAYED: expunges wait for a command that allows them. */
  delayed: boolean;
  /** What to fetch of each new message. */
  items?: readonly FetchItem[] | undefined;
}

/** What ENABLE METADATA asks for (RFC 5464 §4.4). */
export const ALL_METADATA: readonly EventGroup[] = [
  { selector: { kind: "all" }, events: new Set(["MailboxMetadataChange", "ServerMetadataChange"]) },
];

export function parseGroups(input: Decoder): EventGroup[] {
  const groups = input.several(() => parseGroup(input));
  if (groups.length > LIMITS.selectors) throw no("NOTIFICATIONOVERFLOW", "There are too many groups of events");
  if (groups.filter(isForSelected).length > 1) throw bad("Only one group can be for the selected mailbox");
  return groups;
}

export function isForSelected({ selector }: Pick<EventGroup, "selector">): boolean {
  return selector.kind === "selected" || selector.kind === "selected-delayed";
}

export function interestOf(groups: readonly EventGroup[]): Interest {
  const { selector, events, items } = groups.find(isForSelected) ?? {};
  const [messages, flags] = [events?.has("MessageNew") === true, events?.has("FlagChange") === true];
  return { messages, flags, delayed: selector?.kind === "selected-delayed", items };
}

function parseGroup(input: Decoder): EventGroup {
  const selector = parseSelector(input.expect("("));
  if (selector.kind === "subtree-one") throw bad("SUBTREE-ONE is only for ESEARCH");
  let items: FetchItem[] | undefined;
  const event = (): NotifyEvent => {
    const name = input.atom().toLowerCase();
    const known = EVENTS.find((candidate) => candidate.toLowerCase() === name);
    if (!known) throw no(`BADEVENT (${EVENTS.join(" ")})`, "That event is not supported");
    if (known === "MessageNew" && input.peek(" (")) items = parseItems(input.sp());
    return known;
  };
  const events = new Set(input.sp().accept("NONE") ? [] : input.filledList(event));
  input.expect(")");
  if (isForSelected({ selector })) checkSelectedEvents(events);
  else if (items) throw bad("Messages can be fetched only from the selected mailbox");
  return { selector, events, items };
}

/**
 * In the selected mailbox, MessageNew and MessageExpunge must come together, or sequence numbers would go wrong. In
 * other mailboxes one alone does no harm, and is tolerated.
 */
function checkSelectedEvents(events: ReadonlySet<NotifyEvent>): void {
  if (MESSAGE_EVENTS.filter((event) => events.has(event)).length < events.size) {
    throw bad("The selected mailbox has only message events");
  }
  if (events.size > 0 && !(events.has("MessageNew") && events.has("MessageExpunge"))) {
    throw bad("MessageNew and MessageExpunge must both be given");
  }
}
