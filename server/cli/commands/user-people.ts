/** The `user` subcommands for people who join, change their name and leave. */
import { open, readFile, stat } from "node:fs/promises";
import { type Command, Option } from "commander";
import type { Administration } from "../../accounts/administration/api.ts";
import type { Handover, ImportReport, Invitation } from "../../accounts/administration/people/api.ts";
import { PosternError } from "../../base/errors.ts";
import { formatBinarySize } from "../../format/sizes.ts";
import { administer, table } from "../administer.ts";

/** Only so that a huge file given by mistake is not read. The import has a lower limit of its own. */
const MAX_READ = 100 * 1024 * 1024;

interface ImportOptions {
  yes?: boolean;
  links?: string;
  encoding?: string;
}

export function addPeopleCommands(user: Command): void {
  user
    .command("import <file>")
    .description("preview the users in a CSV file, and with --yes add them, each with an invitation link")
    .option("--yes", "add the users of the good rows")
    .addOption(new Option("--dry-run", "only preview, as without --yes").conflicts("yes"))
    .option("--links <file>", "write the invitation links to a new CSV file, and do not print them")
    .option("--encoding <charset>", "for a file that is neither Unicode nor Windows-1252")
    .action(importUsers);

  user
    .command("invite <address>")
    .description("print a new link with which the user chooses a password; an earlier link stops working")
    .option("--revoke", "only make the earlier link stop working")
    .action((address: string, { revoke }: { revoke?: boolean }) =>
      administer(async ({ invitations }) => {
        if (!revoke) return linkOf(await invitations.issue(address));
        return (await invitations.revoke(address)) ? "The link is revoked." : "There was no link to revoke.";
      }),
    );

  user
    .command("rename <old> <new>")
    .description("change an account's address and keep everything; the old address stays as an alias")
    .action((address: string, to: string) =>
      administer(async ({ users }) => {
        const { from, user: renamed, newDomain } = await users.rename(address, to);
        if (newDomain) announceDomain(newDomain);
        return `Renamed ${from} to ${renamed.address}. The old address is an alias, and still works for logging in.`;
      }),
    );

  user
    .command("hand-over <address> [colleague]")
    .description(
      "disable a leaver's account, and give a colleague its old and new mail; with no colleague, show who has it",
    )
    .option("--undo", "take the mail back from the colleague; the account stays disabled")
    .action((address: string, colleague: string | undefined, { undo }: { undo?: boolean }) =>
      administer(async ({ handovers }) => {
        if (undo) {
          await handovers.undo(address);
          return "The handover is undone. The account keeps its new mail, and is still disabled.";
        }
        const handover = await (colleague ? handovers.start(address, colleague) : handovers.find(address));
        return handover ? describeHandover(handover) : "The account's mail is not handed over.";
      }),
    );

  user
    .command("move-mail <address>")
    .description("move a leaver's old mail into the account of the colleague who has it, before deleting the leaver")
    .action((address: string) =>
      administer(async ({ handovers }) => {
        const { colleague, folder, messages } = await handovers.moveMail(address);
        return `Moved ${count(messages, "message")} into the folder "${folder}" of ${colleague}.`;
      }),
    );
}

/** On standard error, so that standard output stays what scripts expect. */
export function announceDomain(name: string): void {
  console.error(`${name} is now a local domain: mail to it stays on this server. See: postern domain records ${name}`);
}

export async function linkOf(invitation: Invitation): Promise<string> {
  const { invitationLink } = await import("../../accounts/administration/people/invitation-link.ts");
  return invitationLink(await siteOrigin(), invitation);
}

/** A command does not know the ports that a server has bound, so it goes by the settings. */
async function siteOrigin(): Promise<string> {
  const { loadSettings } = await import("../../settings/settings.ts");
  const { publicUrl, hostname, ports, publicPorts } = loadSettings();
  const port = publicPorts === "bound" && ports.https !== "off" && ports.https !== 0 ? ports.https : 443;
  return publicUrl ?? new URL(`https://${hostname}:${port}`).origin;
}

async function importUsers(path: string, { yes, links, encoding }: ImportOptions): Promise<void> {
  const file = { bytes: await readList(path), encoding };
  let wrong = 0;
  const work = async ({ userImport }: Administration): Promise<string[]> => {
    const preview = await userImport.preview(file);
    const isRun = yes === true && preview.rows.some(({ outcome }) => outcome === "add");
    // The file is made first, so that no link is lost for want of a place to write it.
    const output = isRun && links !== undefined ? await open(links, "wx", 0o600).catch(cannotCreate) : null;
    const report = isRun ? await userImport.run(file) : preview;
    wrong = report.rows.filter(({ outcome }) => outcome === "error").length;
    const lines = describeImport(report, yes === true);
    if (!isRun) return lines;
    if (output) {
      const { invitationsCsv } = await import("../../accounts/administration/people/invitation-link.ts");
      await output.writeFile(invitationsCsv(await siteOrigin(), report.rows)).finally(() => output.close());
      return [...lines, `The invitation links are in ${links}.`];
    }
    const rows: string[][] = [];
    for (const { invitation } of report.rows) if (invitation) rows.push([invitation.address, await linkOf(invitation)]);
    return [...lines, "", ...table(["ADDRESS", "INVITATION LINK"], rows, "")];
  };
  await administer(work, { mustExist: false });
  if (wrong > 0) throw new PosternError("invalid", `${count(wrong, "row")} must be mended. The file can be run again.`);
}

async function readList(path: string): Promise<Buffer> {
  const found = await stat(path).catch(() => null);
  if (!found || found.isDirectory()) throw new PosternError("not-found", `There is no file ${path}.`);
  if (found.size > MAX_READ) throw new PosternError("limit", `${path} is too large to be a list of users.`);
  return readFile(path).catch((error: Error) => {
    throw new PosternError("invalid", `${path} cannot be read: ${error.message}`);
  });
}

function cannotCreate(error: NodeJS.ErrnoException): never {
  const why = error.code === "EEXIST" ? `${error.path} exists already` : error.message;
  throw new PosternError("invalid", `Nobody was added, because the links cannot be written: ${why}.`);
}

function describeImport({ rows, newDomains, notes }: ImportReport, isDone: boolean): string[] {
  const words = { add: isDone ? "added" : "add", skip: "skip", error: "ERROR" };
  const cells = rows.map(({ row, outcome, address, displayName, administrator, quota, aliases, notes: remarks }) => {
    const extras = [
      administrator && "Administrator.",
      quota !== null && `Quota ${formatBinarySize(quota)}.`,
      aliases.length > 0 && `Also ${aliases.join(", ")}.`,
    ];
    const said = [...(outcome === "add" ? extras.filter(Boolean) : []), ...remarks];
    return [`${row}`, words[outcome], address, displayName, said.join(" ")];
  });
  const added = count(rows.filter(({ outcome }) => outcome === "add").length, "user");
  return [
    ...table(["ROW", "RESULT", "ADDRESS", "NAME", "NOTES"], cells, ""),
    "",
    ...notes,
    ...newDomains.map(
      (name) =>
        `Warning: ${name} ${isDone ? "is now" : "would become"} a local domain, whose mail stays on this server.`,
    ),
    isDone ? `Added ${added}.` : `Nothing was changed. With --yes, this adds ${added}.`,
  ];
}

function describeHandover({ address, colleague, messages, groups }: Handover): string[] {
  return [
    `${address} is disabled. ${colleague} gets its new mail, and can read the ${count(messages, "message")} that it holds.`,
    ...(groups.length > 0
      ? [`That includes the mail of ${groups.join(", ")}, until you take ${address} out there.`]
      : []),
  ];
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? "" : "s"}`;
}
