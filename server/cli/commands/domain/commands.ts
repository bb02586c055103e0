import { Command, InvalidArgumentError, Option } from "commander";
import { PosternError } from "../../../base/errors.ts";
import { administer } from "../../administer.ts";
import { table } from "../../output.ts";

export const domain = new Command("domain").description("manage the domains that mail is accepted for");

domain
  .command("list")
  .description("list the domains")
  .action(() =>
    administer(async ({ domains }) => {
      const all = await domains.list();
      const rows = all.map(({ name, accounts, aliases, aliasOf }) => [
        name,
        `${accounts}`,
        `${aliases}`,
        aliasOf ?? "",
      ]);
      const lastHeading = all.some(({ aliasOf }) => aliasOf) ? "ALIAS OF" : "";
      return table(["DOMAIN", "ACCOUNTS", "ALIASES", lastHeading], rows, "There are no domains.");
    }),
  );

domain
  .command("add <name>")
  .description("accept mail for a domain")
  .option("--alias-of <domain>", "make every address of that domain work at this one too")
  .action((name: string, options: { aliasOf?: string }) =>
    administer(async ({ domains }) => `Added ${await domains.add(name, options)}.`, { mustExist: false }),
  );

domain
  .command("set <name>")
  .description("make a domain an alias of another, or a domain of its own again")
  .option("--alias-of <domain>", "make every address of that domain work at this one too")
  .option("--no-alias-of", "keep only the addresses that it has itself")
  .action((written: string, options: { aliasOf?: string | false }) => {
    if (options.aliasOf === undefined) throw new PosternError("invalid", "Say what to change. See --help.");
    const main = options.aliasOf === false ? null : options.aliasOf;
    return administer(async ({ domains }) => {
      const { name, aliasOf } = await domains.setAliasOf(written, main);
      return aliasOf ? `Every address of ${aliasOf} also works at ${name}.` : `${name} has only its own addresses.`;
    });
  });

domain
  .command("records <name>")
  .description("print the DNS records to publish, as lines of a zone file")
  .action(async (name: string) => (await import("./dns.ts")).printRecords(name));

domain
  .command("rotate <name>")
  .description("replace the DKIM keys: make new ones and print their records, while the old ones go on signing")
  .option("--finish", "sign with the new keys, if DNS shows their records")
  .addOption(new Option("--cancel", "discard the new keys").conflicts("finish"))
  .action(async (name: string, options: { finish?: boolean; cancel?: boolean }) =>
    (await import("./dns.ts")).rotateKeys(name, options),
  );

domain
  .command("reports <name>")
  .description("sum up the DMARC and TLS reports: who sends in the domain's name, and what fails")
  .option("--days <count>", "how many days to cover", parseDays, 30)
  .option("--reporter <domain>", 'count only the reports from this domain, or only the "unauthenticated" ones')
  .option("--json", "print JSON, which also has the figures for each day")
  .action(async (name: string, options: { days: number; reporter?: string; json?: boolean }) =>
    console.log((await (await import("./reports.ts")).reportLines(name, options)).join("\n")),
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
