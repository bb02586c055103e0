import { decodeAddresses } from "../addresses/parse.ts";
import { parseDate } from "../header/date.ts";
import { decodeHeader } from "../header/fields.ts";
import { parseMessageIds } from "../header/message-ids.ts";
import { baseSubject, subjectTopic } from "../header/subject.ts";
import { SUMMARY_LIMITS } from "../limits.ts";
import { isEmbeddable, type Layout, listedAttachments, referencedContentIds } from "../structure/layout.ts";
import { oneLine, truncate } from "../text/unicode.ts";
import type { Address, Envelope, Octets, RawAddressList, Summary } from "../types.ts";
import { preview, type ShownText } from "./preview.ts";
import { sortKeys } from "./sort-keys.ts";

export interface SummarySource {
  envelope: Envelope;
  references: Octets;
  layout: Layout;
  /** The text of `layout.body`, or of its start. */
  shown: ShownText[];
}

export function summarise({ envelope, references, layout, shown }: SummarySource): Summary {
  const subject = truncate(decodeHeader(envelope.subject ?? ""), SUMMARY_LIMITS.subject);
  const base = baseSubject(subject);
  const { topic, hasReplyPrefix } = subjectTopic(subject);
  const inReplyTo = messageIds(envelope.inReplyTo);
  const ancestors = messageIds(references);
  return {
    subject: oneLine(subject),
    from: addresses(envelope.from),
    to: addresses(envelope.to),
    cc: addresses(envelope.cc),
    bcc: addresses(envelope.bcc),
    sent: parseDate(envelope.date ?? ""),
    messageId: messageIds(envelope.messageId)[0] ?? null,
    references: ancestors.length > 0 ? ancestors : inReplyTo.slice(0, 1),
    inReplyTo,
    sort: sortKeys(envelope, base.text),
    isReplyOrForward: base.isReplyOrForward,
    topic: truncate(topic, SUMMARY_LIMITS.sortKey),
    hasReplyPrefix,
    preview: preview(shown),
    attachments: attachmentNames(layout, shown),
  };
}

function addresses(list: RawAddressList | undefined): Address[] {
  return decodeAddresses(list)
    .slice(0, SUMMARY_LIMITS.addresses)
    .map(({ name, address }) => ({
      name: truncate(name, SUMMARY_LIMITS.name),
      address: truncate(address, SUMMARY_LIMITS.address),
    }));
}

/**
 * Parses a list of message ids. A long list is cut to its first id and its last ones, which is all that threading
 * needs.
 */
function messageIds(value: Octets | undefined): string[] {
  if (!value) return [];
  const ids = parseMessageIds(value).map((id) => truncate(id, SUMMARY_LIMITS.messageId));
  ids.splice(1, ids.length - SUMMARY_LIMITS.references);
  return ids;
}

function attachmentNames(layout: Layout, shown: ShownText[]): string[] {
  const html = layout.attachments.some(isEmbeddable) ? shown.filter(({ part }) => part.subtype === "html") : [];
  const embeddedIds = referencedContentIds(html.map(({ text }) => text).join(" "));
  return listedAttachments(layout, embeddedIds)
    .slice(0, SUMMARY_LIMITS.attachments)
    .map(({ name }) => name);
}
