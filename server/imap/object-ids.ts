/** The identifiers of RFC 8474: the store's ids, behind a letter that keeps the three kinds apart (§8.1). */
import type { EmailId, MailboxId, ThreadId } from "../store/types.ts";

export function mailboxObjectId(id: MailboxId): string {
  return `M${id}`;
}

export function emailObjectId(id: EmailId): string {
  return `E${id}`;
}

export function threadObjectId(id: ThreadId): string {
  return `T${id}`;
}
