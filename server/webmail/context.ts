import type { Database } from "../../db/database.ts";
import type { AccountStore } from "../store/api.ts";

/** What every part of the webmail works with. `store` fixes the account. */
export interface Context {
  readonly store: AccountStore;
  readonly database: Database;
  /** Milliseconds. */
  now(): number;
}
