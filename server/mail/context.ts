import type { Database } from "../../db/database.ts";
import type { AccountStore } from "../store/api.ts";

/**
 * What the functions in mail/ work with. `store.id` owns the mail and `store.user` is asking. They differ only for a
 * list or a selection in a shared mailbox, so code for settings and snoozes never gets a guest's context.
 */
export interface MailContext {
  readonly store: AccountStore;
  readonly database: Database;
  /** The clock, in milliseconds since 1970. */
  now(): number;
}
