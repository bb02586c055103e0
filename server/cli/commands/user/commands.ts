import { Command, Option } from "commander";
import type { User, UserChange } from "../../../accounts/administration/api.ts";
import { PosternError } from "../../../base/errors.ts";
import { administer, needsYes, withAccounts } from "../../administer.ts";
import { table } from "../../output.ts";
import { readPassword, settingPassword } from "../../password-input.ts";
import { addQuotaCommand } from "../../quota.ts";
import { addBreakInCommands } from "./break-in.ts";
import { addRecoveryCommands } from "./deleted-mail.ts";
import { linkOf } from "./invitation-link.ts";
import { addPeopleCommands, announceDomain } from "./people.ts";
import { signInCommands } from "./sign-ins.ts";

export const user = new Command("user").description("manage accounts");

user
  .command("list [text]")
  .description("list the accounts, or those whose address holds the text")
  .action((search?: string) =>
    withAccounts(async ({ administration, signIns }) => {
      const locked = (await signIns.lockouts()).accounts.map(({ address }) => address);
      return listing(await administration.users.list({ search }), locked);
    }),
  );

user
  .command("add <address>")
  .description("create an account, and its domain if that is new")
  .option("--password-stdin", "read the password from standard input, and do not ask for it")
  .option("--admin", "make the account an administrator")
  .option("--name <name>", "the display name")
  .addOption(new Option("--invite", "print a link with which the user chooses the password").conflicts("passwordStdin"))
  .action(add);

addPeopleCommands(user);

user
  .command("set <address>")
  .description("change an account")
  .option("--admin", "make it an administrator")
  .option("--no-admin", "make it an ordinary account")
  .option("--name <name>", "the display name")
  .action((address: string, options: { admin?: boolean; name?: string }) => {
    if (Object.keys(options).length === 0) throw new PosternError("invalid", "Say what to change. See --help.");
    return update(address, { administrator: options.admin, displayName: options.name });
  });

addQuotaCommand(user, "show an account's quota, or set it", async (_, written) => written);

user
  .command("disable <address>")
  .description("end an account's sessions, refuse its logins and hold its queued mail; its mail still arrives")
  .action((address: string) => update(address, { disabled: true }));

user
  .command("enable <address>")
  .description("let a disabled account log in again")
  .action((address: string) => update(address, { disabled: false }));

user
  .command("reset-password <address>")
  .description("set a new password, end the account's sessions and revoke its app passwords")
  .option("--password-stdin", "read the password from standard input, and do not ask for it")
  .action(async (address: string, { passwordStdin }: { passwordStdin?: boolean }) => {
    const password = await readPassword("new", passwordStdin);
    await withAccounts(async ({ administration: { users }, passwords }) => {
      const user = await users.get(address);
      await settingPassword(passwords, { password, about: [user.address, user.displayName] }, () =>
        users.resetPassword(address, password),
      );
      return `Set the password of ${address}.`;
    });
    await (await import("./break-in-report.ts")).warnOfLeftovers(address);
  });

user
  .command("reset-totp <address>")
  .description("turn off two-step sign-in for a user who has lost the device and the recovery codes")
  .action((address: string) =>
    administer(async ({ users }) => {
      await users.resetTotp(address);
      return `Two-step sign-in is off for ${address}.`;
    }),
  );

user
  .command("delete <address>")
  .alias("remove")
  .description("delete an account and all its mail, for good")
  .option("--yes", "confirm that the mail is to go")
  .action((written: string, { yes }: { yes?: boolean }) =>
    administer(async ({ users }) => {
      const { address, handedOverTo } = await users.get(written);
      if (!yes) throw needsYes(`This deletes ${address} and all its mail.`);
      await users.delete(address);
      return `Deleted ${address} and all its mail.${handedOverTo ? ` New mail for it goes to ${handedOverTo}.` : ""}`;
    }),
  );

for (const command of signInCommands) user.addCommand(command);
addBreakInCommands(user);

addRecoveryCommands(user);

interface AddOptions {
  admin?: boolean;
  name?: string;
  passwordStdin?: boolean;
  invite?: boolean;
}

async function add(address: string, { admin, name, passwordStdin, invite }: AddOptions): Promise<void> {
  const wanted = { address, administrator: admin, displayName: name };
  const password = invite ? null : await readPassword("new", passwordStdin);
  await withAccounts(
    async ({ administration: { users, domains, invitations }, passwords }) => {
      const before = (await domains.list()).map((domain) => domain.name);
      const link = password === null ? [await linkOf(await invitations.createUser(wanted))] : [];
      if (password !== null) {
        const about = [address, name ?? ""];
        await settingPassword(passwords, { password, about }, () => users.create({ ...wanted, password }));
      }
      const created = await users.get(address);
      const domain = created.address.slice(created.address.lastIndexOf("@") + 1);
      if (!before.includes(domain)) announceDomain(domain);
      return [`Created ${created.address}${created.administrator ? ", an administrator" : ""}.`, ...link];
    },
    { mustExist: false },
  );
}

function update(address: string, change: UserChange): Promise<void> {
  return administer(async ({ users }) => listing([await users.update(address, change)]));
}

function listing(users: User[], locked: string[] = []): string[] {
  const rows = users.map((each) => [
    each.address,
    [
      each.disabled ? "disabled" : "enabled",
      each.administrator && "administrator",
      each.totp && "totp",
      each.invitedUntil && "invited",
      each.handedOverTo && "handed-over",
      locked.includes(each.address) && "locked",
    ]
      .filter(Boolean)
      .join(","),
    each.lastLoginAt?.toISOString().slice(0, 10) ?? "never",
    each.displayName,
  ]);
  return table(["ADDRESS", "STATUS", "LAST LOGIN", "NAME"], rows, "No accounts found.");
}
