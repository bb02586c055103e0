import { Command } from "commander";
import type { Alias, AliasOptions } from "../../accounts/administration/api.ts";
import { PosternError } from "../../base/errors.ts";
import { administer } from "../administer.ts";
import { table } from "../output.ts";

export const alias = new Command("alias").description("manage aliases; @example.org names a domain's catch-all");

alias
  .command("list [text]")
  .description("list the aliases, or those whose address holds the text")
  .action((search?: string) =>
    administer(async ({ aliases }) => {
      const rows = (await aliases.list({ search })).map(({ address, targets, membersOnly }) => [
        address,
        `${targets.join(", ")}${membersOnly ? " (members only)" : ""}`,
      ]);
      return table(["ALIAS", "TARGETS"], rows, "No aliases found.");
    }),
  );

alias
  .command("add <address> <targets...>")
  .description("send an address's mail to accounts, their + addresses, other aliases or outside addresses")
  .option("--members-only", "refuse mail from anybody whom the alias does not lead to")
  .action((address: string, targets: string[], options: AliasOptions) =>
    administer(async ({ aliases }) => describe(await aliases.create(address, targets, options))),
  );

alias
  .command("set <address> [targets...]")
  .description("replace an alias's targets, or change who may write to it")
  .option("--members-only", "refuse mail from anybody whom the alias does not lead to")
  .option("--no-members-only", "take mail from anybody")
  .action((address: string, targets: string[], options: AliasOptions) => {
    if (targets.length === 0 && options.membersOnly === undefined) {
      throw new PosternError("invalid", "Name the targets, or say who may write. See --help.");
    }
    return administer(async ({ aliases }) =>
      describe(await aliases.update(address, targets.length > 0 ? targets : null, options)),
    );
  });

alias
  .command("remove <address>")
  .description("remove an alias that no other alias leads to")
  .action((address: string) =>
    administer(async ({ aliases }) => {
      await aliases.remove(address);
      return `Removed ${address}.`;
    }),
  );

function describe({ address, targets, membersOnly }: Alias): string {
  return `Mail to ${address} goes to ${targets.join(", ")}.${membersOnly ? " Only they may write to it." : ""}`;
}
