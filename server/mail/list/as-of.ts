import type { Mailbox, MailboxId, Uid } from "../../store/types.ts";
import type { AsOf } from "../types.ts";

// UIDs only go up, so each mailbox's next UID divides the mail that the user could have seen from what came later.

export type WasThere = (entry: { mailboxId: MailboxId; uid: Uid }) => boolean;

/** The mailboxes must have been read before the mail that is shown with the result. */
export function asOfNow(mailboxes: readonly Mailbox[]): AsOf {
  return mailboxes.map(({ id, uidNext, total }) => (total > 0 ? `${id}:${uidNext},` : "")).join("");
}

export function wasThereAt(asOf: AsOf): WasThere {
  const uidNext = new Map([...asOf.matchAll(/(\d+):(\d+)/g)].map(([, id, uid]) => [Number(id), Number(uid)]));
  return ({ mailboxId, uid }) => uid < (uidNext.get(mailboxId) ?? 0);
}
