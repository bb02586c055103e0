import type { AccountStore } from "../../store/api.ts";
import type { MailboxId, ModSeq } from "../../store/types.ts";
import { subscriptionsOf } from "../delegated-mail.ts";
import { mailboxesOf, type Owner, type ResolvedMailbox } from "../mailbox-names.ts";

/** A user's mailboxes, subscriptions and annotations at one moment. NOTIFY events are the differences between two. */
export interface Snapshot {
  mailboxes: Map<MailboxId, ResolvedMailbox>;
  subscriptions: Set<string>;
  /** The modseq of each annotation, by mailbox and name. The null key holds the server's annotations. */
  annotations: Map<MailboxId | null, Map<string, ModSeq>>;
}

export interface SnapshotOptions {
  subscriptions: boolean;
  annotations: boolean;
}

export async function takeSnapshot(
  user: AccountStore,
  owners: readonly Owner[],
  options: SnapshotOptions,
): Promise<Snapshot> {
  const annotations: Snapshot["annotations"] = new Map();
  for (const { account } of options.annotations ? owners : []) {
    for (const { mailboxId, name, modSeq } of await account.annotationVersions()) {
      annotations.set(mailboxId, (annotations.get(mailboxId) ?? new Map()).set(name, modSeq));
    }
  }
  return {
    mailboxes: new Map((await mailboxesOf(owners)).map((found) => [found.mailbox.id, found])),
    subscriptions: new Set(options.subscriptions ? await subscriptionsOf(user) : []),
    annotations,
  };
}
