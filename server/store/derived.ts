import type { Analysis } from "../mime/types.ts";
import type { EmailKeys, EmailSummary } from "./types.ts";

const DAY = 86_400_000;
const MINUTE = 60_000;

/** The columns of `emails` that a newer parser may rewrite. */
export interface Derived {
  sentDay: number;
  headerSize: number;
  keys: string;
  summary: string;
  message: string;
}

/** `arrival` stands in for a missing Date header. */
export function derive({ message, summary }: Analysis, arrival: number): Derived {
  const { subject, from, to, cc, bcc, preview, attachments, sent } = summary;
  const { messageId, references, isReplyOrForward, sort } = summary;
  return {
    sentDay: Math.floor((sent ? sent.time + sent.zone * MINUTE : arrival) / DAY),
    headerSize: message.root.bodyStart,
    keys: JSON.stringify({ messageId, references, isReplyOrForward, sort } satisfies Omit<EmailKeys, "id">),
    summary: JSON.stringify({ subject, from, to, cc, bcc, preview, attachments } satisfies Omit<EmailSummary, "id">),
    message: JSON.stringify(message),
  };
}
