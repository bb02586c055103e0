import { type Command, Option } from "commander";
import { PosternError } from "../../../base/errors.ts";

export interface ReviewOptions {
  now?: boolean;
  restore?: number[] | "rest";
  remove?: number[] | "rest";
  json?: boolean;
}

/** Adds `secure` and `review` to `postern user`. Their code is loaded only when they run. */
export function addBreakInCommands(user: Command): void {
  user
    .command("secure <address>")
    .description("shut a thief out of an account, switch off all that may have been left in it, and list that")
    .option("--enable", "enable the account afterwards, if it is disabled")
    .action(async (address: string, options: { enable?: boolean }) =>
      (await import("./break-in-report.ts")).secure(address, options),
    );

  user
    .command("review <address>")
    .description("show what was found when the account was secured, and put items back or remove them")
    .addOption(new Option("--now", "show what is in force now").conflicts(["restore", "remove"]))
    .option("--remove <items>", "numbers with commas between them, or rest for all that are still off", parseItems)
    .option("--restore <items>", "the same, for the items to put back", parseItems)
    .addOption(new Option("--json", "print a line of JSON for each item").conflicts(["restore", "remove"]))
    .action(async (address: string, options: ReviewOptions) =>
      (await import("./break-in-report.ts")).review(address, options),
    );
}

function parseItems(text: string, earlier: number[] | "rest" = []): number[] | "rest" {
  if (text === "rest" || earlier === "rest") return "rest";
  if (/^\d{1,9}(,\d{1,9})*$/.test(text)) return [...earlier, ...text.split(",").map(Number)];
  throw new PosternError(
    "invalid",
    `${JSON.stringify(text)} is not a list of items. Write numbers such as 2,5 or the word rest.`,
  );
}
