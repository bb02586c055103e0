import { Command } from "commander";
import { administer, table } from "./administer.ts";

export const domain = new Command("domain").description("manage the domains that mail is accepted for");

domain
  .command("list")
  .description("list the domains")
  .action(() =>
    administer(async ({ domains }) => {
      const rows = (await domains.list()).map(({ name, accounts, aliases }) => [name, `${accounts}`, `${aliases}`]);
      return table(["DOMAIN", "ACCOUNTS", "ALIASES"], rows, "There are no domains.");
    }),
  );

domain
  .command("add <name>")
  .description("accept mail for a domain")
  .action((name: string) =>
    administer(async ({ domains }) => `Added ${await domains.add(name)}.`, { mustExist: false }),
  );

domain
  .command("records <name>")
  .description("print the DNS records to publish, as lines of a zone file")
  .action(async (name: string) => console.log((await (await import("./doctor.ts")).zoneLines(name)).join("\n")));

domain
  .command("remove <name>")
  .description("stop accepting mail for a domain that has no accounts or aliases")
  .action((name: string) =>
    administer(async ({ domains }) => {
      await domains.remove(name);
      return `Removed ${name}.`;
    }),
  );
