import { Command } from "commander";
import type { Alias } from "../../accounts/administration/api.ts";
import { administer, table } from "../administer.ts";

export const alias = new Command("alias").description("manage aliases; @example.org names a domain's catch-all");

alias
  .command("list [text]")
  .description("list the aliases, or those whose address holds the text")
  .action((search?: string) =>
    administer(async ({ aliases }) => {
      const rows = (await aliases.list({ search })).map(({ address, targets }) => [address, targets.join(", ")]);
      return table(["ALIAS", "TARGETS"], rows, "No aliases found.");
    }),
  );

alias
  .command("add <address> <targets...>")
  .description("send an address's mail to accounts, their + addresses, other aliases or outside addresses")
  .action((address: string, targets: string[]) =>
    administer(async ({ aliases }) => describe(await aliases.create(address, targets))),
  );

alias
  .command("set <address> <targets...>")
  .description("replace an alias's targets")
  .action((address: string, targets: string[]) =>
    administer(async ({ aliases }) => describe(await aliases.update(address, targets))),
  );

alias
  .command("remove <address>")
  .description("remove an alias that no other alias leads to")
  .action((address: string) =>
    administer(async ({ aliases }) => {
      await aliases.remove(address);
      return `Removed ${address}.`;
    }),
  );

function describe({ address, targets }: Alias): string {
  return `Mail to ${address} goes to ${targets.join(", ")}.`;
}
