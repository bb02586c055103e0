import type { Database } from "../../db/database.ts";
import type { AccountStore } from "../store/api.ts";

/**
 * What every part of the webmail works with. `store.id` owns the mail and `store.user` is asking. They differ only in
 * the context of a list or a selection that lies in a shared mailbox, so settings, snoozes and the like never meet a guest.
 */
export interface MailContext {
  readonly store: AccountStore;
  readonly database: Database;
  /** Milliseconds. */
  now(): number;
}
