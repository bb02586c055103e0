import type { Database } from "../../db/database.ts";
import type { Administration } from "../accounts/administration/api.ts";
import type { AddressListener } from "../accounts/administration/people/api.ts";
import type { Accounts } from "../accounts/api.ts";
import type { WithdrawTeamMail } from "../accounts/teams/api.ts";
import { PosternError } from "../base/errors.ts";
import type { CommandContext } from "./with-store.ts";

type Output = string | string[];

/** Opens the accounts, whether or not a server is running, runs `work`, and prints the lines that it returns. */
export async function withAccounts(
  work: (accounts: Accounts, context: CommandContext) => Promise<Output>,
  { mustExist = true } = {},
): Promise<void> {
  // Loaded here, so that --help and the other subcommands do not pay for them.
  const { withStore } = await import("./with-store.ts");
  const { createAccounts } = await import("../accounts/accounts.ts");
  const lines = await withStore({ mustExist }, (context) => {
    const { settings, database, store, log } = context;
    const withdrawTeamMail: WithdrawTeamMail = async (member, team) =>
      (await import("../outbound/scheduled.ts")).withdrawTeamMail({ database, store, log }, member, team);
    const onAddressChange: AddressListener = async (transaction, change) =>
      (await import("../inbound/rules/rules.ts")).changeAddressInScripts(transaction, change);
    return work(
      createAccounts({ database, store, domain: settings.domain, withdrawTeamMail, onAddressChange }),
      context,
    );
  });
  for (const line of [lines].flat()) console.log(line);
}

/** Like `withAccounts`, for commands that need only `Administration`. */
export function administer(
  work: (administration: Administration, database: Database) => Promise<Output>,
  options?: { mustExist?: boolean },
): Promise<void> {
  return withAccounts(({ administration }, { database }) => work(administration, database), options);
}

/** The error for a destructive command that was run without --yes. `consequence` is a full sentence. */
export function needsYes(consequence: string): PosternError {
  return new PosternError("invalid", `${consequence} Add --yes to go ahead.`);
}
