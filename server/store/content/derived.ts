import { DAY, MINUTE } from "../../async/time.ts";
import { formatEnvelope } from "../../mime/imap/envelope.ts";
import { formatStructure } from "../../mime/imap/structure.ts";
import type { Analysis, Summary } from "../../mime/types.ts";
import type { EmailId, EmailKeys, EmailSummary } from "../types.ts";

/** The columns of `emails` that a newer parser may rewrite. */
export const DERIVED_COLUMNS = [
  ["sent_day", "int"],
  ["header_size", "int"],
  ["keys", "text"],
  ["sort_keys", "text"],
  ["summary", "text"],
  ["message", "text"],
  ["envelope", "text"],
  ["structure", "text"],
  ["structure_rev2", "text"],
] as const;

export const DERIVED_NAMES = DERIVED_COLUMNS.map(([name]) => name).join(", ");

/** Returns SQL parameters for those columns, numbered from `first`. With the shape "[]", each is an array. */
export function derivedParameters(first: number, shape: "" | "[]" = ""): string {
  return DERIVED_COLUMNS.map(([, type], offset) => `$${first + offset}::${type}${shape}`).join(", ");
}

/** The values of `DERIVED_COLUMNS`, in their order. `arrival` stands in for a missing Date header. */
export function derive({ message, summary }: Analysis, arrival: number): (number | string)[] {
  const { subject, from, to, cc, bcc, preview, attachments, sent } = summary;
  const structure = formatStructure(message.root, { extensions: true, rev2: false });
  return [
    Math.floor((sent ? sent.time + sent.zone * MINUTE : arrival) / DAY),
    message.root.bodyStart,
    writeKeys(summary),
    JSON.stringify(summary.sort),
    JSON.stringify({ subject, from, to, cc, bcc, preview, attachments } satisfies Omit<EmailSummary, "id">),
    JSON.stringify(message),
    formatEnvelope(message.envelope),
    structure,
    structure.includes('"global"') ? formatStructure(message.root, { extensions: true, rev2: true }) : "",
  ];
}

/**
 * Formats the column `keys`. THREAD reads it for a whole mailbox, so it is made faster to parse than JSON. It has three
 * lines:
 * - "R" for a reply or forward and otherwise "-", then the Message-ID and the references, separated by spaces. An id
 *   holds no white space, and only the first can be empty.
 * - The sender's sort key.
 * - The subject's sort key.
 */
function writeKeys({ isReplyOrForward, messageId, references, sort }: Summary): string {
  const ids = [messageId ?? "", ...references].join(" ");
  return `${isReplyOrForward ? "R" : "-"}${ids}\n${sort.from.replaceAll("\n", " ")}\n${sort.subject}`;
}

export function readKeys(id: EmailId, text: string): EmailKeys {
  const idsEnd = text.indexOf("\n");
  const senderEnd = text.indexOf("\n", idsEnd + 1);
  const references = text.slice(1, idsEnd).split(" ");
  return {
    id,
    messageId: references.shift() || null,
    references,
    isReplyOrForward: text[0] === "R",
    sender: text.slice(idsEnd + 1, senderEnd),
    subject: text.slice(senderEnd + 1),
  };
}
