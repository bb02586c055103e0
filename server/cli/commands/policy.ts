import { Command, Option } from "commander";
import type { SignInPolicy } from "../../accounts/policy/api.ts";
import { PosternError } from "../../base/errors.ts";
import { withAccounts } from "../administer.ts";

export const policy = new Command("policy")
  .description("show or change what the site demands for signing in")
  .addOption(
    new Option("--two-step <who>", "who must use two-step sign-in").choices(["optional", "administrators", "everyone"]),
  )
  .option("--app-passwords-only", "their mail apps need an app password, even before they have set it up")
  .option("--no-app-passwords-only", "their mail apps take the account's password until they have")
  .option("--strong-passwords", "commands refuse a weak password")
  .option("--no-strong-passwords", "commands only warn of a weak password")
  .action((change: Partial<SignInPolicy>) =>
    withAccounts(async ({ sitePolicy }, { settings }) => {
      if (change.appPasswordsOnly && !settings.webmail) {
        throw new PosternError(
          "not-allowed",
          "App passwords are made in the webmail, which POSTERN_WEBMAIL has turned off.",
        );
      }
      const current = await (Object.keys(change).length > 0 ? sitePolicy.set(change) : sitePolicy.get());
      return describe(current, await sitePolicy.unenrolled());
    }),
  );

function describe({ twoStep, appPasswordsOnly, strongPasswords }: SignInPolicy, unenrolled: string[]): string[] {
  const passwords = `Weak passwords: the browser refuses them, and commands ${strongPasswords ? "do too" : "warn"}.`;
  if (twoStep === "optional") return [passwords, "Two-step sign-in: optional."];
  return [
    passwords,
    `Two-step sign-in: required of ${twoStep}.`,
    `Until someone has set it up, their mail apps ${appPasswordsOnly ? "need an app password" : "take the account's password"}.`,
    unenrolled.length === 0 ? "All of them have set it up." : "Yet to set it up:",
    ...unenrolled.map((address) => `  ${address}`),
  ];
}
