import type { Envelope, Octets, RawAddress, RawAddressList } from "../types.ts";
import { nstring, string } from "./strings.ts";

/** Formats an IMAP ENVELOPE (RFC 9051 §7.5.2). Sender and Reply-To default to From when they are absent or empty. */
export function formatEnvelope(envelope: Envelope): Octets {
  const from = addressList(envelope.from);
  const sender = envelope.sender?.length ? addressList(envelope.sender) : from;
  const replyTo = envelope.replyTo?.length ? addressList(envelope.replyTo) : from;
  const recipients = `${addressList(envelope.to)} ${addressList(envelope.cc)} ${addressList(envelope.bcc)}`;
  const ids = `${nstring(envelope.inReplyTo)} ${nstring(envelope.messageId)}`;
  return `(${nstring(envelope.date)} ${nstring(envelope.subject)} ${from} ${sender} ${replyTo} ${recipients} ${ids})`;
}

function addressList(list: RawAddressList | undefined): Octets {
  if (!list?.length) return "NIL";
  let text = "";
  for (const item of list) {
    if ("group" in item)
      text += `(NIL NIL ${string(item.group)} NIL)${item.members.map(address).join("")}(NIL NIL NIL NIL)`;
    else text += address(item);
  }
  return `(${text})`;
}

/** A missing mailbox or host is the empty string, because NIL there would mark a group. */
function address({ name, route, local, domain }: RawAddress): Octets {
  return `(${nstring(name || null)} ${nstring(route || null)} ${string(local)} ${string(domain)})`;
}
