import type { Mailbox, MailboxId, Uid } from "../../store/types.ts";
import type { AsOf } from "../types.ts";

// Tests whether an entry existed at an `AsOf`, which lists each mailbox's next UID at that moment. UIDs only go up, so
// any lower UID was already there.

export type WasThere = (entry: { mailboxId: MailboxId; uid: Uid }) => boolean;

/** Returns the `AsOf` for these mailboxes. They must have been read before the mail that is shown with it. */
export function asOfNow(mailboxes: readonly Mailbox[]): AsOf {
  return mailboxes.map(({ id, uidNext, total }) => (total > 0 ? `${id}:${uidNext},` : "")).join("");
}

export function wasThereAt(asOf: AsOf): WasThere {
  const uidNext = new Map([...asOf.matchAll(/(\d+):(\d+)/g)].map(([, id, uid]) => [Number(id), Number(uid)]));
  return ({ mailboxId, uid }) => uid < (uidNext.get(mailboxId) ?? 0);
}
