import { Command } from "commander";
import type { Accounts } from "../../accounts/api.ts";
import { withAccounts } from "../administer.ts";
import { shortTime, table } from "../output.ts";

export const lockout = new Command("lockout").description("see and lift the lock-outs that failed logins cause");

lockout
  .command("list")
  .description("list the accounts and IP addresses that are locked out")
  .action(() =>
    withAccounts(async ({ signIns }) => {
      const { accounts, networks } = await signIns.lockouts();
      const { lockedFrom } = await import("../../accounts/sign-ins/wording.ts");
      const rows = [
        ...accounts.map((each) => [each.address, shortTime(each.until), lockedFrom(each)]),
        ...networks.map(({ network, until }) => [network, shortTime(until), "for accounts that have not used it"]),
      ];
      return table(["LOCKED OUT", "UNTIL", "WHERE"], rows, "Nothing is locked out.");
    }),
  );

lockout
  .command("lift <address>")
  .description("unlock an account or an IP address")
  .action((address: string) =>
    withAccounts(async (accounts) => {
      if (address.includes("@") || !/^[\d.]+$|:/.test(address)) return unlockAccount(accounts, address);
      return unlocked(address, await accounts.signIns.unlockNetwork(address));
    }),
  );

export async function unlockAccount(accounts: Accounts, written: string): Promise<string> {
  const { id, address } = await accounts.administration.users.get(written);
  return unlocked(address, await accounts.signIns.unlockAccount(id));
}

function unlocked(name: string, wasLocked: boolean): string {
  return wasLocked ? `Unlocked ${name}.` : `${name} was not locked out.`;
}
