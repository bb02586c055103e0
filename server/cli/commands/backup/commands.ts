import { Command, Option } from "commander";

// Each action loads its own code, so that other commands do not pay for it.

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export const backup = new Command("backup")
  .description("write all accounts, mail and keys to one file, as they are at one moment")
  .argument("<file>", "the file to write; one that exists is replaced once the new one is whole")
  .option("--base <file>", "make it incremental: save only what has changed since this earlier backup")
  .option("-r, --recipient <key>", "encrypt it to this age public key; may be repeated", repeated)
  .option("-R, --recipients-file <file>", "encrypt it to the public keys in this file; may be repeated", repeated)
  .addOption(
    new Option("--passphrase", "encrypt it with a passphrase, typed or piped in").conflicts([
      "recipient",
      "recipientsFile",
    ]),
  )
  .addOption(
    new Option("--passphrase-file <file>", "encrypt it with the passphrase in this file").conflicts([
      "recipient",
      "recipientsFile",
      "passphrase",
    ]),
  )
  .action(async (file, options) => {
    process.exitCode = await (await import("./backup.ts")).backup(file, options);
  });

const forOneAccount = (flags: string, description: string): Option =>
  new Option(flags, description).conflicts(["check", "replace", "newUidValidity"]);

export const restore = new Command("restore")
  .description("load a backup into a database that no server is using, or one account of it into a running site")
  .argument("<file>", "a file written by postern backup")
  .option("--check", "only check that the file is intact, with the bases that it needs")
  .option("--replace", "destroy the accounts and mail that the database holds")
  .option("--new-uid-validity", "make mail clients drop their caches, if they have seen mail newer than the backup")
  .addOption(
    forOneAccount("--account <address>", "bring back only what this account is missing, or the deleted account"),
  )
  .addOption(forOneAccount("--dry-run", "with --account, show what would come back and change nothing"))
  .addOption(forOneAccount("--mailbox <name>", "with --account, only this mailbox and those below it"))
  .addOption(forOneAccount("--into <address>", "with --account, put the mail into this other account"))
  .addOption(forOneAccount("--folder <name>", "with --account, put everything under this mailbox"))
  .option("-i, --identity <file>", "decrypt with the age secret keys in this file; may be repeated", repeated)
  .option("--passphrase", "decrypt with a passphrase, typed or piped in")
  .addOption(new Option("--passphrase-file <file>", "decrypt with the passphrase in this file").conflicts("passphrase"))
  .option("--base <file>", "where a base is that has been moved or renamed; may be repeated", repeated)
  .action(async (file, options) => {
    process.exitCode = await (await import("./restore.ts")).restore(file, options);
  });

export const backups = new Command("backups").description("work with the scheduled backups in POSTERN_BACKUP_DIR");

backups
  .command("list")
  .description("show the schedule, the backups in the folder, and how the last one ended")
  .action(async () => (await import("./scheduled.ts")).listBackups());

backups
  .command("now")
  .description("write the next backup at once, and remove the old ones")
  .action(async () => (await import("./scheduled.ts")).backUpNow());
