import { Command, Option } from "commander";
import type { Accounts } from "../../../accounts/api.ts";
import { PosternError } from "../../../base/errors.ts";
import { printable } from "../../../format/printable.ts";
import { withAccounts } from "../../administer.ts";
import { shortTime, table } from "../../output.ts";
import { unlockAccount } from "../lockout.ts";

/** Enough of a web session's id to tell it from the account's others. */
const SHORT_ID = 8;

/** Imported on demand, because it loads a list of browsers that the other commands do not need. */
const wording = () => import("../../../accounts/sign-ins/wording.ts");

interface SignOutOptions {
  from?: string;
  browser?: string;
  appPassword?: string;
}

const signIns = new Command("sign-ins")
  .description("show an account's browsers, app passwords, and recent and failed logins")
  .argument("<address>")
  .option("--json", "print JSON")
  .action((address: string, { json }: { json?: boolean }) =>
    withAccounts(async (accounts) => {
      const report = await readSignIns(accounts, address);
      return json ? printable(JSON.stringify(report)) : describeSignIns(report);
    }),
  );

const signOut = new Command("sign-out")
  .description("end all of an account's connections and web sessions, or only some")
  .argument("<address>")
  .option("--from <ip>", "close the mail apps' connections from this IP address")
  .addOption(new Option("--browser <id>", "end one web session, as sign-ins lists it").conflicts("from"))
  .addOption(new Option("--app-password <name>", "revoke an app password").conflicts(["from", "browser"]))
  .action((address: string, options: SignOutOptions) =>
    withAccounts((accounts) => signOutOf(accounts, address, options)),
  );

const unlock = new Command("unlock")
  .description("let an account that failed logins have locked out try again")
  .argument("<address>")
  .action((address: string) => withAccounts((accounts) => unlockAccount(accounts, address)));

/** Subcommands of `postern user`. */
export const signInCommands = [signIns, signOut, unlock];

async function signOutOf(accounts: Accounts, written: string, options: SignOutOptions): Promise<string> {
  const { id, address } = await accounts.administration.users.get(written);
  const { from, browser, appPassword } = options;
  if (appPassword !== undefined) {
    const found = (await accounts.security.status(id)).appPasswords.find(
      ({ name }) => name === appPassword.normalize(),
    );
    if (!found) throw new PosternError("not-found", `${address} has no app password with that name.`);
    await accounts.security.revokeAppPassword(id, found.id);
    return "Revoked the app password, and closed its connections.";
  }
  if (browser !== undefined) {
    const found = (await accounts.sessions.list(id)).find((each) =>
      [each.id, each.id.slice(0, SHORT_ID)].includes(browser),
    );
    if (!found) throw new PosternError("not-found", `${address} has no web session with that id.`);
    await accounts.sessions.revokeListed(id, found.id);
    return "Signed that browser out.";
  }
  await (from === undefined ? accounts.signIns.signOutEverywhere(id) : accounts.signIns.disconnect(id, from));
  const done = from === undefined ? `Signed ${address} out everywhere.` : `Closed the connections from ${from}.`;
  return `${done} Whoever still has a password can sign in again.`;
}

async function readSignIns({ administration, signIns, sessions, security }: Accounts, written: string) {
  const { id, address } = await administration.users.get(written);
  return {
    address,
    lockout: (await signIns.lockouts()).accounts.find((each) => each.address === address) ?? null,
    browsers: (await sessions.list(id)).map(({ current: _, ...session }) => session),
    appPasswords: (await security.status(id)).appPasswords,
    logins: await security.recentLogins(id),
    failures: await signIns.failures(id),
  };
}

async function describeSignIns(report: Awaited<ReturnType<typeof readSignIns>>): Promise<string[]> {
  const { browserName, clientNames, describeFailure, lockedFrom, protocolName } = await wording();
  const { address, lockout, browsers, appPasswords, logins, failures } = report;
  const section = (title: string, heading: string[], rows: string[][]): string[] => [
    "",
    `${title}:`,
    ...table(heading, rows, "None.").map((line) => `  ${line}`),
  ];
  return [
    lockout
      ? `${address} is locked out until ${shortTime(lockout.until)}, ${lockedFrom(lockout)}.`
      : `${address} is not locked out.`,
    ...section(
      "Signed-in browsers",
      ["ID", "ADDRESS", "SIGNED IN", "ACTIVE", "BROWSER"],
      browsers.map((each) => [
        each.id.slice(0, SHORT_ID),
        each.address,
        shortTime(each.createdAt),
        shortTime(each.seenAt),
        browserName(each.userAgent),
      ]),
    ),
    ...section(
      "App passwords",
      ["MADE", "LAST USED", "NAME"],
      appPasswords.map(({ createdAt, lastUsedAt, name }) => [
        shortTime(createdAt),
        lastUsedAt ? shortTime(lastUsedAt) : "never",
        name,
      ]),
    ),
    ...section(
      "Recent logins",
      ["LATEST", "PROTOCOL", "ADDRESS", "PASSWORD", "CLIENT"],
      logins.map((each) => [
        shortTime(each.at),
        protocolName(each.protocol),
        each.address,
        each.appPassword === null ? "the account's" : `app password “${each.appPassword}”`,
        clientNames(each.protocol, each.clients),
      ]),
    ),
    ...section(
      "Failed logins",
      ["LATEST", "PROTOCOL", "ADDRESS", "TIMES", "WHY", "CLIENT"],
      failures.map((each) => [
        shortTime(each.at),
        protocolName(each.protocol),
        each.address,
        `${each.count}`,
        describeFailure(each),
        clientNames(each.protocol, [each.client]),
      ]),
    ),
  ];
}
