import { type AccountsOptions, createAccounts } from "../accounts.ts";
import type { Accounts } from "../api.ts";
import { TestClock } from "./clock.ts";

export type TestAccountsOptions = Pick<AccountsOptions, "database" | "store"> & Partial<AccountsOptions>;

/** Starts the real accounts service for example.org, with cheap password hashing and no delay after a failed login. */
export async function startTestAccounts(options: TestAccountsOptions): Promise<Accounts> {
  const accounts = createAccounts({ domain: "example.org", clock: new TestClock(), iterations: 4096, ...options });
  await accounts.start();
  return accounts;
}
