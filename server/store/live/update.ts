import type { MailboxRecord } from "../mailbox-record.ts";
import type { Entry, ModSeq, Uid } from "../types.ts";
import type { UidRange } from "../uid-ranges.ts";

/** Entries that now have the same flags and keywords. */
export interface FlagGroup {
  uids: Uid[];
  flags: number;
  keywords: string;
}

/** System flags to set and to clear. */
export interface Bits {
  set: number;
  clear: number;
}

export type Patch =
  | { kind: "added"; entries: readonly Entry[] }
  | { kind: "flagged"; groups: readonly FlagGroup[] }
  /** `runs` are the same UIDs as `changed`. */
  | { kind: "bits"; changed: readonly Uid[]; runs: readonly UidRange[]; bits: Bits }
  | { kind: "expunged"; uids: readonly Uid[] };

/** A committed change to a mailbox. An index that stands at `previous` can take the patch; any other reads the feed. */
export interface Update {
  previous: ModSeq;
  mailbox: MailboxRecord;
  patch: Patch | undefined;
}
