import { Command, Option } from "commander";
import { isPosternError } from "../base/errors.ts";
import { version } from "../base/package.ts";
import { alias } from "./commands/alias.ts";
import { audit } from "./commands/audit.ts";
import { backup, backups, restore } from "./commands/backup/commands.ts";
import { domain } from "./commands/domain/commands.ts";
import { lockout } from "./commands/lockout.ts";
import { policy } from "./commands/policy.ts";
import { queue } from "./commands/queue/commands.ts";
import { sender } from "./commands/sender.ts";
import { team } from "./commands/team.ts";
import { trace } from "./commands/trace.ts";
import { user } from "./commands/user/commands.ts";

const program = new Command("postern")
  .description("A mail server and its webmail. Settings come from the environment or from .env.")
  .version(version)
  .showHelpAfterError("Add --help for usage.");

// Each subcommand loads its own code, so that none pays for the others.
program
  .command("serve")
  .description("run the mail server and the webmail until SIGTERM or Ctrl-C")
  .option("--sandbox", "run as a test server: any recipient, any password, temporary data")
  .addOption(new Option("--dev", "compile the webmail as it changes").hideHelp())
  .action(async (options) => finish(await (await import("./commands/serve.ts")).serve(options)));

for (const command of [
  domain,
  user,
  team,
  alias,
  sender,
  queue,
  audit,
  lockout,
  policy,
  trace,
  backup,
  backups,
  restore,
]) {
  program.addCommand(command.hook("postAction", () => finish(Number(process.exitCode ?? 0))));
  for (const each of [command, ...command.commands]) each.copyInheritedSettings(program);
}

program
  .command("health")
  .description("say what needs attention, worst first, and exit with 1 on any problem")
  .option("--strict", "exit with 1 on a warning too")
  .option("--quiet", "print nothing unless exiting with 1, as suits cron")
  .option("--json", "print the report as JSON")
  .action(async (options) => finish(await (await import("./commands/health.ts")).health(options)));

program
  .command("doctor")
  .description("check the database, the certificate and DNS, and exit non-zero on any problem")
  .argument("[domain]", "one domain, instead of all")
  .action(async (name) => finish(await (await import("./commands/doctor.ts")).doctor(name)));

program
  .command("junk")
  .description("work with the junk filter")
  .command("measure")
  .description("train a filter on half of two folders of mail, and test it on the other half")
  .argument("<good>", "a folder of good mail, with a message in each file")
  .argument("<junk>", "a folder of junk")
  .action(async (good, junk) => finish(await (await import("./commands/junk.ts")).measureJunk(good, junk)));

program
  .command("import")
  .description("import mbox, Maildir, .eml or Outlook files, or another IMAP account; run it again to resume")
  .argument("<address>", "the account to import into")
  .argument("<path>", "a file, a folder, a zip, gzip or tar archive, or imaps://USER@HOST[:PORT]")
  .option("--into <mailbox>", "put everything under this mailbox")
  .option("--password-stdin", "read the other server's password from standard input, and do not ask for it")
  .option("--no-tls", "with imap://, send that password without STARTTLS")
  .action(async (address, path, options) =>
    finish(await (await import("./commands/import.ts")).importMail(address, path, options)),
  );

program
  .command("export")
  .description("write an account's mail as mbox or Maildir")
  .argument("<address>", "the account to export")
  .argument("<path>", "a new folder, a .zip for mbox, a .tar.gz for Maildir, or with --mailbox one mbox file")
  .addOption(new Option("--format <format>", "how to write it").choices(["mbox", "maildir"]).default("mbox"))
  .option("--mailbox <name>", "export only this mailbox")
  .action(async (address, path, options) =>
    finish(await (await import("./commands/export.ts")).exportMail(address, path, options)),
  );

program
  .command("verify")
  .description("audit the store, and exit non-zero on any inconsistency")
  .action(async () => finish(await (await import("./commands/verify.ts")).verify()));

try {
  await program.parseAsync();
} catch (error) {
  process.stderr.write(`postern: ${await describe(error)}\n`);
  await finish(1);
}

async function describe(error: unknown): Promise<string> {
  if (isPosternError(error)) return error.message;
  const { serializeError } = await import("../logging/logger.ts");
  const { message, stack, cause } = serializeError(error);
  return `${message}${cause ? `: ${cause.message}` : ""}\n${stack ?? ""}`;
}

/** Exits outright once the output is written, because Next keeps timers and workers of its own. */
async function finish(status: number): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write("", resolve));
  process.exit(status);
}
