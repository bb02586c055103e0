import type { MailboxRecord } from "../mailboxes/record.ts";
import type { Entry, ModSeq, Uid } from "../types.ts";
import type { BitChange } from "./bit-change.ts";

/** Entries that now have the same flags and keywords. */
export interface FlagGroup {
  uids: Uid[];
  flags: number;
  keywords: string;
}

export type IndexPatch =
  | { kind: "added"; entries: readonly Entry[] }
  | { kind: "flagged"; groups: readonly FlagGroup[] }
  | { kind: "bits"; change: BitChange }
  | { kind: "expunged"; uids: readonly Uid[] };

/**
 * A committed change to a mailbox. An index whose `lastChange` is `previous` can apply the patch directly. Any other
 * index must read the change feed.
 */
export interface IndexUpdate {
  previous: ModSeq;
  mailbox: MailboxRecord;
  patch: IndexPatch | undefined;
}
