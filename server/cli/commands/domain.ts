import { Command, InvalidArgumentError, Option } from "commander";
import { administer, table } from "../administer.ts";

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
  .action(async (name: string) => (await import("./domain-dns.ts")).printRecords(name));

domain
  .command("rotate <name>")
  .description("replace the DKIM keys: make new ones and print their records, while the old ones go on signing")
  .option("--finish", "sign with the new keys, if DNS shows their records")
  .addOption(new Option("--cancel", "discard the new keys").conflicts("finish"))
  .action(async (name: string, options: { finish?: boolean; cancel?: boolean }) =>
    (await import("./domain-dns.ts")).rotateKeys(name, options),
  );

domain
  .command("reports <name>")
  .description("sum up the DMARC and TLS reports: who sends in the domain's name, and what fails")
  .option("--days <count>", "how many days to cover", parseDays, 30)
  .option("--reporter <domain>", 'count only the reports from this domain, or only the "unauthenticated" ones')
  .option("--json", "print JSON, which also has the figures for each day")
  .action(async (name: string, options: { days: number; reporter?: string; json?: boolean }) =>
    console.log((await (await import("./domain-reports.ts")).reportLines(name, options)).join("\n")),
  );

domain
  .command("remove <name>")
  .description("stop accepting mail for a domain that has no accounts or aliases")
  .action((name: string) =>
    administer(async ({ domains }) => {
      await domains.remove(name);
      return `Removed ${name}.`;
    }),
  );

function parseDays(text: string): number {
  if (/^[1-9]\d?$/.test(text) && Number(text) <= 90) return Number(text);
  throw new InvalidArgumentError("Give a number from 1 to 90.");
}
