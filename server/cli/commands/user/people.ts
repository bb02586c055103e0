import { type Command, Option } from "commander";
import type { Handover } from "../../../accounts/administration/people/api.ts";
import { administer } from "../../administer.ts";
import { plainCounted } from "../../output.ts";
import { importUsers } from "./import.ts";
import { linkOf } from "./invitation-link.ts";

export function addPeopleCommands(user: Command): void {
  user
    .command("import <file>")
    .description("preview the users in a CSV file, and with --yes add them, each with an invitation link")
    .option("--yes", "add the users of the good rows")
    .addOption(new Option("--dry-run", "only preview, as without --yes").conflicts("yes"))
    .option("--links <file>", "write the invitation links to a new CSV file, and do not print them")
    .option("--encoding <charset>", "for a file that is neither Unicode nor Windows-1252")
    .action(importUsers);

  user
    .command("invite <address>")
    .description("print a new link with which the user chooses a password; an earlier link stops working")
    .option("--revoke", "only make the earlier link stop working")
    .action((address: string, { revoke }: { revoke?: boolean }) =>
      administer(async ({ invitations }) => {
        if (!revoke) return linkOf(await invitations.issue(address));
        return (await invitations.revoke(address)) ? "The link is revoked." : "There was no link to revoke.";
      }),
    );

  user
    .command("rename <old> <new>")
    .description("change an account's address and keep everything; the old address stays as an alias")
    .action((address: string, to: string) =>
      administer(async ({ users }) => {
        const { from, user: renamed, newDomain } = await users.rename(address, to);
        if (newDomain) announceDomain(newDomain);
        return `Renamed ${from} to ${renamed.address}. The old address is an alias, and still works for logging in.`;
      }),
    );

  user
    .command("hand-over <address> [colleague]")
    .description(
      "disable a leaver's account, and give a colleague its old and new mail; with no colleague, show who has it",
    )
    .option("--undo", "take the mail back from the colleague; the account stays disabled")
    .action((address: string, colleague: string | undefined, { undo }: { undo?: boolean }) =>
      administer(async ({ handovers }) => {
        if (undo) {
          await handovers.undo(address);
          return "The handover is undone. The account keeps its new mail, and is still disabled.";
        }
        const handover = await (colleague ? handovers.start(address, colleague) : handovers.find(address));
        return handover ? describeHandover(handover) : "The account's mail is not handed over.";
      }),
    );

  user
    .command("move-mail <address>")
    .description("move a leaver's old mail into the account of the colleague who has it, before deleting the leaver")
    .action((address: string) =>
      administer(async ({ handovers }) => {
        const { colleague, folder, messages } = await handovers.moveMail(address);
        return `Moved ${plainCounted(messages, "message")} into the folder "${folder}" of ${colleague}.`;
      }),
    );
}

/**
 * Tells the operator that a domain has become local. It writes to standard error, so that standard output stays what
 * scripts expect.
 */
export function announceDomain(name: string): void {
  console.error(`${name} is now a local domain: mail to it stays on this server. See: postern domain records ${name}`);
}

function describeHandover({ address, colleague, messages, groups }: Handover): string[] {
  return [
    `${address} is disabled. ${colleague} gets its new mail, and can read the ${plainCounted(messages, "message")} that it holds.`,
    ...(groups.length > 0
      ? [`That includes the mail of ${groups.join(", ")}, until you take ${address} out there.`]
      : []),
  ];
}
