import { addressKey } from "../../address/canonical.ts";
import { isWellFormed } from "../../address/remote.ts";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { headerValues } from "../../mime/header/fields.ts";
import type { Address, Envelope } from "../../mime/types.ts";
import { bounded, reachable, unique } from "./recipients.ts";
import type { Draft } from "./types.ts";

/** The facts about a message that decide whom a reply goes to, and from which address. */
export interface MessageToAnswer {
  envelope: Envelope;
  header: Buffer;
  /** Whether it is in Sent, or is a received copy of a message in Sent. */
  isSent: boolean;
  isDraft: boolean;
}

export type Recipients = Pick<Draft, "to" | "cc" | "bcc">;
type IsMe = (person: Address) => boolean;

/**
 * Whether mail can go to this address. Sendmail adds its domain to the placeholder "undisclosed-recipients", which then
 * looks valid but reaches nobody.
 */
function isDeliverable({ address }: Address): boolean {
  return isWellFormed(address) && !/^(undisclosed|unlisted)[._-]?recipients?@/i.test(address);
}

function addressesIn(header: Buffer, field: string): Address[] {
  return bounded(headerValues(header, field).flatMap(parseAddresses)).filter(isDeliverable);
}

function includes(people: readonly Address[], { address }: Address): boolean {
  return people.some((one) => addressKey(one.address) === addressKey(address));
}

/** Returns the address in List-Post (RFC 2369 §3.4), if any. A list that takes no posts says "NO" there. */
function listAddress(header: Buffer): Address | undefined {
  const written = /<\s*mailto:([^\s<>?]{1,320})/i.exec(headerValues(header, "list-post")[0] ?? "")?.[1] ?? "";
  const address = written.replace(/%([2-7][\da-f])/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return [{ name: "", address }].find(isDeliverable);
}

export function isOwnMessage({ envelope, isSent, isDraft }: MessageToAnswer, isMe: IsMe): boolean {
  if (isDraft) return true;
  // A web form sends from the user's own address, with the visitor in Reply-To.
  const namesVisitor = reachable(envelope.replyTo).some((person) => isDeliverable(person) && !isMe(person));
  const [from, to] = [reachable(envelope.from), reachable(envelope.to)];
  if (isSent) return !(namesVisitor && to.length > 0 && to.every(isMe));
  return from.length > 0 && from.every(isMe) && !namesVisitor;
}

/** Returns the recipients of a reply to the user's own message, which are those of that message. */
function toOwnMessage({ envelope, isSent }: MessageToAnswer, isMe: IsMe, toAll: boolean): Recipients {
  const [to = [], cc = [], blind = []] = [envelope.to, envelope.cc, isSent ? envelope.bcc : []].map((list) =>
    unique(reachable(list).filter((person) => isDeliverable(person) && !isMe(person))),
  );
  const first = to.length > 0 ? to : cc;
  if (first.length > 0)
    return { to: first, cc: toAll ? unique(cc, first) : [], bcc: toAll ? unique(blind, [...to, ...cc]) : [] };
  // Blind recipients must not learn of each other.
  if (blind.length > 1) return { to: [], cc: [], bcc: blind };
  // A note to oneself is answered to oneself.
  const only = [...blind, ...reachable(envelope.to).filter(isDeliverable), ...reachable(envelope.from)];
  return { to: only.slice(0, 1), cc: [], bcc: [] };
}

/**
 * Returns whom a plain reply goes to: the first of Reply-To, From, Sender and Return-Path that names somebody else. If
 * none does, it returns whatever From says, for the user to correct.
 */
function authorsOf({ envelope, header }: MessageToAnswer, isMe: IsMe): Address[] {
  const fields = [
    ...[envelope.replyTo, envelope.from, envelope.sender].map(reachable),
    addressesIn(header, "return-path").slice(0, 1),
  ];
  const usable = fields.map((people) => people.filter((person) => isDeliverable(person) && !isMe(person)));
  return unique(
    [...usable, reachable(envelope.from), reachable(envelope.replyTo)].find((people) => people.length > 0) ?? [],
  );
}

export function replyRecipients(message: MessageToAnswer, isMe: IsMe, toAll: boolean): Recipients {
  if (isOwnMessage(message, isMe)) return toOwnMessage(message, isMe, toAll);
  const { envelope, header } = message;
  const authors = authorsOf(message, isMe);
  if (!toAll) return { to: authors, cc: [], bcc: [] };
  const isOther = (person: Address): boolean => isDeliverable(person) && !isMe(person);
  const followUp = addressesIn(header, "mail-followup-to").filter(isOther);
  if (followUp.length > 0) return { to: unique(followUp), cc: [], bcc: [] };

  const [to, cc] = [reachable(envelope.to).filter(isOther), reachable(envelope.cc).filter(isOther)];
  const list = listAddress(header);
  const localPart = ({ address }: Address): string => addressKey(address).replace(/@[^@]*$/, "");
  // Add the list if To and Cc do not name it, as when it was reached by Bcc. Only local parts are compared, because a
  // list that is named under another of its domains would otherwise get two copies.
  const unnamedList =
    list && isOther(list) && ![...to, ...cc].some((one) => localPart(one) === localPart(list)) ? [list] : [];
  // When a list puts itself in Reply-To, the author goes in Cc, since they need not be a subscriber.
  const isDisplaced = list !== undefined && includes(authors, list) && unnamedList.length === 0;
  const displaced = isDisplaced ? reachable(envelope.from).filter(isOther) : [];
  const first = bounded(unique([...authors, ...to, ...unnamedList]));
  return { to: first, cc: bounded(unique([...displaced, ...cc], first)), bcc: [] };
}

export function replyAllReachesMore(message: MessageToAnswer, isMe: IsMe): boolean {
  const [one = [], all = []] = [false, true].map((toAll) =>
    Object.values(replyRecipients(message, isMe, toAll)).flat(),
  );
  return unique(all, one).length > 0;
}
