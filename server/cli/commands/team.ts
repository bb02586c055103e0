import { Command } from "commander";
import type { ConvertedTeam, TeamWithMembers } from "../../accounts/teams/api.ts";
import { printable } from "../../format/printable.ts";
import { administer, needsYes } from "../administer.ts";
import { table } from "../output.ts";
import { addQuotaCommand } from "../quota.ts";

export const team = new Command("team").description("manage team mailboxes, which their members read and answer as");

const NAME = 'the name that recipients see, such as "Acme Support"';

team
  .command("list [text]")
  .description("list the teams, or those whose address holds the text")
  .action((search?: string) =>
    administer(async ({ teams }) => {
      const rows = (await teams.list({ search })).map((one) => [one.address, one.name, memberList(one)]);
      return table(["TEAM", "NAME", "MEMBERS"], rows, "No teams found.");
    }),
  );

team
  .command("add <address> [members...]")
  .description("create a team mailbox, with these accounts as its members")
  .option("--name <name>", NAME)
  .action((address: string, members: string[], { name }: { name?: string }) =>
    administer(async ({ teams }) => {
      const created = await teams.create({ address, members, name });
      return [`Created the team ${created.address}.`, describeMembers(created)];
    }),
  );

team
  .command("convert <address> [members...]")
  .description("make a team of an account, which keeps its mail and loses its passwords, or of an alias")
  .option("--name <name>", NAME)
  .action((address: string, members: string[], { name }: { name?: string }) =>
    administer(async ({ teams }) => describeConversion(await teams.convert({ address, members, name }))),
  );

team
  .command("add-member <address> <members...>")
  .description("let these accounts read the team's mail and send as the team")
  .action((address: string, members: string[]) =>
    administer(async ({ teams }) => describeMembers(await teams.addMembers(address, members))),
  );

team
  .command("remove-member <address> <members...>")
  .description("take the team's mail away from these accounts, and stop what they have scheduled as the team")
  .action((address: string, members: string[]) =>
    administer(async ({ teams }) => describeMembers(await teams.removeMembers(address, members))),
  );

team
  .command("set <address>")
  .description("change a team")
  .requiredOption("--name <name>", NAME)
  .action((address: string, { name }: { name: string }) =>
    administer(async ({ teams, users }) => {
      const changed = await users.update((await teams.get(address)).address, { displayName: name });
      return printable(`${changed.address} writes as ${changed.displayName || "its address alone"}.`);
    }),
  );

team
  .command("rename <address> <new>")
  .description("give a team a new address, and keep the old one as an alias")
  .action((address: string, to: string) =>
    administer(async ({ teams }) => {
      const renamed = await teams.rename(address, to);
      return `The team's address is ${renamed.address}. Mail to the old one still arrives.`;
    }),
  );

addQuotaCommand(
  team,
  "show a team's quota, or set it",
  async ({ teams }, written) => (await teams.get(written)).address,
);

team
  .command("delete <address>")
  .description("delete a team and all its mail")
  .option("--yes", "confirm that the mail is to go")
  .action((written: string, { yes }: { yes?: boolean }) =>
    administer(async ({ teams }) => {
      const { address } = await teams.get(written);
      if (!yes) throw needsYes(`This deletes ${address} and all its mail.`);
      await teams.delete(address);
      return `Deleted the team ${address} and all its mail.`;
    }),
  );

function memberList({ members }: TeamWithMembers): string {
  return members.map(({ address, disabled }) => (disabled ? `${address} (disabled)` : address)).join(", ");
}

function describeMembers(described: TeamWithMembers): string {
  if (described.members.length > 0) return `The members of ${described.address} are ${memberList(described)}.`;
  return `${described.address} has no members, so nobody reads its mail. Add some with postern team add-member.`;
}

function describeConversion(converted: ConvertedTeam): string[] {
  const { address, was, unshared, forwardsTo } = converted;
  return [
    was === "account"
      ? `${address} is a team. It keeps its mail, and its passwords and sessions have ended.`
      : `${address} is a team. New mail stays in its own mailbox, and earlier mail stays with those who received it.`,
    describeMembers(converted),
    ...(unshared.length > 0 ? [`Its mailboxes are no longer shared with ${unshared.join(", ")}.`] : []),
    ...(forwardsTo.length > 0 ? [`Its mail is still forwarded to ${forwardsTo.join(", ")}.`] : []),
  ];
}
