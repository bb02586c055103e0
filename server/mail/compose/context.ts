import type { Account, Accounts } from "../../accounts/api.ts";
import type { Outbound } from "../../outbound/api.ts";
import type { MailContext } from "../context.ts";

export interface ComposeContext extends MailContext {
  readonly account: Account;
  readonly accounts: Pick<Accounts, "senders" | "ownership" | "teams">;
  readonly outbound: Outbound;
  readonly maxMessageSize: number;
}
