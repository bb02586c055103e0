import type { AccountStore } from "../../store/api.ts";
import type { MailboxId, ModSeq } from "../../store/types.ts";
import { subscriptionsOf } from "../delegated-mail.ts";
import { mailboxesOf, type Owner, type Resolved } from "../mailbox-names.ts";

/** All that a user can see outside messages, at one time. Events are the differences between two of these. */
export interface Snapshot {
  mailboxes: Map<MailboxId, Resolved>;
  subscriptions: Set<string>;
  /** When each annotation was last set. Null is the server. */
  annotations: Map<MailboxId | null, Map<string, ModSeq>>;
}

export interface Detail {
  subscriptions: boolean;
  annotations: boolean;
}

export async function takeSnapshot(user: AccountStore, owners: readonly Owner[], detail: Detail): Promise<Snapshot> {
  const annotations: Snapshot["annotations"] = new Map();
  for (const { account } of detail.annotations ? owners : []) {
    for (const { mailboxId, name, modSeq } of await account.annotationVersions()) {
      annotations.set(mailboxId, (annotations.get(mailboxId) ?? new Map()).set(name, modSeq));
    }
  }
  return {
    mailboxes: new Map((await mailboxesOf(owners)).map((found) => [found.mailbox.id, found])),
    subscriptions: new Set(detail.subscriptions ? await subscriptionsOf(user) : []),
    annotations,
  };
}
