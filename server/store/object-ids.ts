/** The object ids of RFC 8474. Each is the store's id after a letter that tells the three kinds apart (§8.1). */
import type { EmailId, Mailbox, ThreadId } from "./types.ts";

/**
 * It includes the UIDVALIDITY, because a mailbox that a restore has given a new one must not keep its MAILBOXID (§4).
 */
export function mailboxObjectId({ id, uidValidity }: Pick<Mailbox, "id" | "uidValidity">): string {
  return `M${id}-${uidValidity}`;
}

export function emailObjectId(id: EmailId): string {
  return `E${id}`;
}

export function threadObjectId(id: ThreadId): string {
  return `T${id}`;
}
