import type { Database } from "../../../db/database.ts";
import type { User } from "../../accounts/administration/api.ts";
import type { Accounts } from "../../accounts/api.ts";
import type { Store } from "../../store/api.ts";
import type { Finding } from "./api.ts";

export interface BreakInServices {
  database: Database;
  store: Store;
  accounts: Accounts;
}

/** The account under review, with the services that the checks need. */
export interface AccountUnderReview extends BreakInServices {
  user: User;
}

export interface Found extends Finding {
  /** The state that the finding has once the account is secured. */
  state: "off" | "ended" | "unchanged";
}

/** One place in which a thief can leave something. */
export interface BreakInCheck {
  find(reviewed: AccountUnderReview): Promise<Found[]>;
  /** Called once the findings are recorded, if any of them is not to stay `unchanged`. */
  switchOff?(reviewed: AccountUnderReview, found: readonly Found[]): Promise<void>;
}

export function finding(state: Found["state"], parts: Pick<Finding, "kind" | "title"> & Partial<Finding>): Found {
  return { state, detail: "", madeAt: null, saved: null, ...parts };
}
