import type { AutoEmptyRole, Erased, Recoverable, Recovered, RecoveryFilter } from "../../store/recovery/api.ts";
import type { AccountId } from "../../store/types.ts";

export interface Owner {
  id: AccountId;
  address: string;
}

/**
 * The store's `Recovery`, with an entry in the audit log for each use. The caller checks who is asking, and in the
 * browser asks for the password before erasing.
 */
export interface DeletedMail {
  /** For an administrator, who by listing sees the senders and subjects of someone else's mail. */
  review(owner: Owner, filter: RecoveryFilter, page: { offset: number; limit: number }): Promise<Recoverable>;
  recover(owner: Owner, filter: RecoveryFilter, into?: string): Promise<Recovered>;
  erase(owner: Owner, filter: RecoveryFilter): Promise<Erased>;
  /** Null goes back to the site's default, and a mailbox that is not named stays as it is. */
  setAutoEmpty(owner: Owner, days: Partial<Record<AutoEmptyRole, number | null>>): Promise<void>;
}
