import type { Database } from "../../db/database.ts";
import type { Clock } from "../async/clock.ts";
import type { Store } from "../store/api.ts";
import type { AccountId } from "../store/types.ts";
import type { AddressListener } from "./administration/people/api.ts";
import type { AccountPolicy } from "./api.ts";
import type { AccountDirectory } from "./directory.ts";
import type { WithdrawTeamMail } from "./teams/api.ts";

/** The dependencies that the account services share. */
export interface AccountsContext {
  database: Database;
  store: Pick<Store, "provision" | "account" | "writeNew" | "forgetGuest">;
  directory: AccountDirectory;
  /** The first domain, in its canonical spelling. */
  domain: string;
  /** The server's own name, in the same spelling. */
  hostname: string;
  policy: AccountPolicy;
  clock: Clock;
  iterations: number;
  forwardsOutside: boolean;
  withdrawTeamMail?: WithdrawTeamMail;
  onAddressChange?: AddressListener;
  /** Call this after a commit that may have ended sessions, so that those on this node close at once. */
  checkSessions(account: AccountId): Promise<void>;
}
