import { Command } from "commander";
import type { RuleOwner, SenderRuleKind, SenderRules } from "../../sender-checks/rules/api.ts";
import { administer } from "../administer.ts";
import { table } from "../output.ts";

export const sender = new Command("sender").description("block and allow senders, and trust lists and forwarders");

const USER_OPTION = ["--user <address>", "for this account, instead of the whole site"] as const;

sender
  .command("list")
  .description("list the rules about senders")
  .option(...USER_OPTION)
  .action(({ user }) =>
    withRules(user, async (rules, owner) => {
      const rows = (await rules.list(owner)).map(({ kind, name }) => [kind, name]);
      return table(["RULE", "NAME"], rows, "No rules found.");
    }),
  );

addCommands("block", {
  add: "file a sender's mail in Junk",
  remove: "stop blocking a sender",
  name: "an address, or a domain with its subdomains",
  added: (name) => `Mail from ${name} is blocked`,
});
addCommands("allow", {
  add: "keep a sender's mail out of Junk, if SPF or DKIM shows that it is theirs",
  remove: "stop allowing a sender",
  name: "an address, or a domain with its subdomains",
  added: (name) => `Verified mail from ${name} is allowed`,
});
addCommands("trust", {
  add: "let mail that came through a list or forwarder into the inbox, though it fails DMARC",
  remove: "stop trusting a list or forwarder",
  name: "a List-Id, or the domain that sends or seals the mail",
  added: (name) => `Mail through ${name} is trusted`,
});

interface Wording {
  add: string;
  remove: string;
  name: string;
  added(name: string): string;
}

/** A command that adds a rule of this kind, and one with "un" in front that removes it. */
function addCommands(kind: SenderRuleKind, wording: Wording): void {
  sender
    .command(kind)
    .description(wording.add)
    .argument("<name>", wording.name)
    .option(...USER_OPTION)
    .action((text: string, { user }) =>
      withRules(user, async (rules, owner) => {
        const { name } = await rules.add(owner, { kind, name: text });
        return [`${wording.added(name)} for ${user ?? "everyone"}.`];
      }),
    );

  sender
    .command(`un${kind}`)
    .description(wording.remove)
    .argument("<name>", "as list shows it")
    .option(...USER_OPTION)
    .action((text: string, { user }) =>
      withRules(user, async (rules, owner) => {
        const { name } = await rules.remove(owner, { kind, name: text });
        return [`Removed ${name}.`];
      }),
    );
}

/** Runs `work` on the rules of an account, or without one on the site's, and prints the lines that it returns. */
async function withRules(
  address: string | undefined,
  work: (rules: SenderRules, owner: RuleOwner) => Promise<string[]>,
): Promise<void> {
  const { createSenderRules } = await import("../../sender-checks/rules/service.ts");
  await administer(async ({ users }, database) => {
    const owner = address === undefined ? "site" : (await users.get(address)).id;
    return work(createSenderRules(database), owner);
  });
}
