import type MimeNode from "nodemailer/lib/mime-node";
import { untaggedKey } from "../../address/canonical.ts";
import { domainOf, localPartOf } from "../../address/domains.ts";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { decodeHeader, valuesWithinLimit } from "../../mime/header/fields.ts";
import type { Header } from "../../mime/header/message-header.ts";
import { parseMessageIds } from "../../mime/header/message-ids.ts";
import { oneLine, truncate } from "../../mime/text/unicode.ts";
import type { Address } from "../../mime/types.ts";
import { toOctets } from "../../sieve/strings.ts";
import type { InboundContext } from "../context.ts";
import type { InboundMessage } from "../message.ts";
import type { ScriptDelivery } from "./runner.ts";

/** Local parts that get no automatic reply: RFC 5230 §4.6 and RFC 3834 §2, and those that bulk senders use today. */
const ROBOT =
  /^(?:mailer-daemon|listserv|majordomo|postmaster|(?:no|do[-_.]?not)[-_.]?reply|bounces?)(?:$|[-+=_.])|^owner-|-(?:request|owner|bounces?)(?:$|[+=])/i;
const LIST_FIELDS = ["id", "help", "subscribe", "unsubscribe", "post", "owner", "archive"].map(
  (name) => `list-${name}`,
);
const AUTO_SUBMITTED = /^(?!no\b)/i;
const AUTOMATIC: Readonly<Record<string, RegExp>> = {
  "auto-submitted": AUTO_SUBMITTED,
  precedence: /^(?:bulk|list|junk|auto_reply)/i,
  "x-auto-response-suppress": /\b(?:all|oof|autoreply)\b/i,
  "content-type": /^multipart\/report/i,
  "x-spam-flag": /^yes/i,
  ...Object.fromEntries([...LIST_FIELDS, "mailing-list", "x-autoreply", "x-autorespond"].map((name) => [name, /^/])),
};

/** Whether a person appears to have written the message, so that an automatic reply cannot start a loop. */
export function isPersonal({ sender }: InboundMessage, header: Header): boolean {
  if (domainOf(sender) === "") return false;
  if ([sender, ...header.addresses("from")].some((address) => ROBOT.test(localPartOf(address)))) return false;
  return !Object.entries(AUTOMATIC).some(([name, pattern]) => header.values(name).some((value) => pattern.test(value)));
}

/** Whether the Auto-Submitted field says that a program sent the message (RFC 3834 §5). */
export function isAutoSubmitted(header: Header): boolean {
  return header.values("auto-submitted").some((value) => AUTO_SUBMITTED.test(value));
}

/**
 * Chooses the From of a script's mail. It is `wanted` if the account may send as that. Otherwise it is the address that
 * the message was sent to, which keeps the account's own address private. A group's address is used only if the script
 * asks for it.
 */
export async function authorOf(
  { accounts }: InboundContext,
  delivery: Pick<ScriptDelivery, "account" | "recipient" | "message">,
  wanted: Address | null,
): Promise<Address> {
  const { account, recipient } = delivery;
  if (wanted && (await accounts.maySendAs(account, wanted.address))) return wanted;
  const writtenTo = await addressWrittenTo(delivery);
  const own = (await accounts.senders(account)).filter(({ isGroup }) => !isGroup);
  const listed = (one: string): Address | undefined =>
    own.find(({ address }) => untaggedKey(address) === untaggedKey(one));
  const name = own[0]?.name ?? "";
  // An address under a catch-all belongs to the account without being in its list of senders.
  if (!listed(writtenTo) && (await accounts.ownership(account, untaggedKey(writtenTo))) === "personal")
    return { name, address: untaggedKey(writtenTo) };
  return { name, address: (listed(writtenTo) ?? listed(recipient) ?? account).address };
}

/** Returns the envelope recipient from Delivered-To. It differs from `recipient` if an alias leads to a "+" address. */
export async function addressWrittenTo(delivery: Pick<ScriptDelivery, "recipient" | "message">): Promise<string> {
  const header = await delivery.message.header();
  const isRecorded = header.fields[1]?.name === "delivered-to";
  return (isRecorded && header.addresses("delivered-to")[0]) || delivery.recipient;
}

/** Prepares a script's text for a header field: one line, with encoded words decoded so that none is encoded twice. */
export function fieldText(text: string): string {
  return truncate(oneLine(decodeHeader(toOctets(text))), 900);
}

export function subjectOf(header: Header): string {
  return decodeHeader(valuesWithinLimit(header.values("subject"))[0] ?? "").slice(0, 500);
}

export function messageIdOf(header: Header): string | undefined {
  return idsIn(header, "message-id")[0];
}

/**
 * Starts an automatic reply with its header (RFC 3834 §3.1). The library encodes each value, so none can inject a
 * field.
 */
export async function startAnswer(
  type: string,
  original: Header,
  { from, to, subject }: { from: { name: string; address: string }; to: string; subject: string },
): Promise<MimeNode> {
  const { default: Node } = await import("nodemailer/lib/mime-node");
  const id = messageIdOf(original);
  const thread = id && { "In-Reply-To": id, References: [...idsIn(original, "references").slice(-20), id].join(" ") };
  return new Node(type, { newline: "\r\n" })
    .setHeader("From", [from])
    .setHeader("To", [{ name: nameOf(to, original), address: to }])
    .setHeader({ Subject: subject.replace(/\p{Cc}+/gu, " "), "Auto-Submitted": "auto-replied", ...thread });
}

/** Returns the display name that From or Sender gives for this address, or "". */
function nameOf(address: string, header: Header): string {
  const authors = valuesWithinLimit([...header.values("sender"), ...header.values("from")]).flatMap((value) =>
    parseAddresses(value),
  );
  return truncate(authors.find((author) => author.address.toLowerCase() === address.toLowerCase())?.name ?? "", 100);
}

function idsIn(header: Header, name: string): string[] {
  const ids = parseMessageIds(valuesWithinLimit(header.values(name))[0] ?? "");
  return ids.filter((id) => /^[!-;=?-~]{1,250}$/.test(id)).map((id) => `<${id}>`);
}
