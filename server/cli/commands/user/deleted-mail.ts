import type { Command } from "commander";
import type { DeletedMail, Owner } from "../../../admin/recovery/api.ts";
import { PosternError } from "../../../base/errors.ts";
import { counted, formatCount } from "../../../format/counts.ts";
import { describeErasing, describeMail, describeRecovery } from "../../../format/recovery.ts";
import { formatBinarySize } from "../../../format/sizes.ts";
import { parseMoment } from "../../../settings/moments.ts";
import type { MailboxCount, Recoverable, Recovery, RecoveryFilter } from "../../../store/recovery/api.ts";
import { needsYes, withAccounts } from "../../administer.ts";
import { table, timeToMinute } from "../../output.ts";

const MAX_CELL_LENGTH = 60;
const MAX_LISTED = 10_000;

type FilterOptions = Partial<Record<"since" | "until" | "mailbox" | "from" | "text", string>> & {
  includeDuplicates?: boolean;
};
type RecoverOptions = FilterOptions & { list?: boolean; dryRun?: boolean; limit: string; into?: string };

interface RecoveryContext {
  owner: Owner;
  recovery: Recovery;
  deletedMail: DeletedMail;
}

/** Adds `recover`, `erase` and `auto-empty` to `postern user`. */
export function addRecoveryCommands(user: Command): void {
  withFilterOptions(user.command("recover <address>"))
    .description("bring back recently deleted mail and mailboxes to where they were")
    .option("--include-duplicates", "also bring back copies of mail that was moved, and earlier versions of drafts")
    .option("--into <mailbox>", "put the mail in this mailbox instead, and create it if need be")
    .option("--list", "show what would come back, and change nothing")
    .option("--dry-run", "the same as --list")
    .option("--limit <count>", "how many messages --list shows", "50")
    .action(recover);

  withFilterOptions(user.command("erase <address>"))
    .description("erase deleted mail at once, so that it cannot be brought back; mail in mailboxes stays")
    .option("--yes", "confirm that the mail is to go")
    .action(erase);

  user
    .command("auto-empty <address>")
    .description("show or set when an account's Trash and Junk empty themselves")
    .option("--trash <days>", 'a number of days, "never", or "default" for the site\'s')
    .option("--junk <days>", "the same for Junk")
    .action(autoEmpty);
}

function withFilterOptions(command: Command): Command {
  return command
    .option("--since <time>", "only mail deleted since then, such as 2h, 3d or 2026-03-01")
    .option("--until <time>", "only mail deleted before then")
    .option("--mailbox <name>", "only mail from this mailbox and those below it")
    .option("--from <text>", "only mail with this text in its sender")
    .option("--text <text>", "only mail with this text in its header or body");
}

function recover(address: string, options: RecoverOptions): Promise<void> {
  const filter = filterOf(options);
  const limit = Number(options.limit);
  if (!/^\d+$/.test(options.limit) || limit > MAX_LISTED) {
    throw new PosternError("invalid", `--limit takes a whole number up to ${MAX_LISTED}.`);
  }
  return withAccount(address, async (context) => {
    const { owner, deletedMail } = context;
    if (options.list || options.dryRun) {
      const found = await deletedMail.review(owner, filter, { offset: 0, limit });
      return print(found.mailboxes.length > 0 ? listing(found) : await nothingFound(context, filter));
    }
    const recovered = await deletedMail.recover(owner, filter, options.into);
    if (recovered.mailboxes.length === 0) return print(await nothingFound(context, filter));
    print([`Brought back ${describeRecovery(recovered)} for ${owner.address}.`, ...mailboxTable(recovered.mailboxes)]);
    if (recovered.stoppedBy !== null)
      throw new PosternError("limit", `The rest did not come back. ${recovered.stoppedBy}`);
  });
}

function erase(address: string, options: FilterOptions & { yes?: boolean }): Promise<void> {
  const filter = filterOf(options);
  return withAccount(address, async ({ owner, recovery, deletedMail }) => {
    if (!options.yes) {
      const what = describeErasing(await recovery.list(filter, { offset: 0, limit: 0 }), filter);
      throw needsYes(`This erases ${what} of ${owner.address} for good.`);
    }
    const { messages, mailboxes } = await deletedMail.erase(owner, filter);
    print([`Erased ${describeMail(messages, mailboxes)} of ${owner.address}.`]);
  });
}

function autoEmpty(address: string, options: { trash?: string; junk?: string }): Promise<void> {
  const chosen = { trash: parseDays("--trash", options.trash), junk: parseDays("--junk", options.junk) };
  return withAccount(address, async ({ owner, recovery, deletedMail }) => {
    await deletedMail.setAutoEmpty(owner, chosen);
    const { trash, junk } = await recovery.autoEmpty();
    const describe = ({ chosen, siteDefault }: typeof trash): string => {
      const days = chosen ?? siteDefault;
      return `${days === 0 ? "never" : `after ${counted(days, "day")}`}${chosen === null ? " (the site's default)" : ""}`;
    };
    print([`Trash  ${describe(trash)}`, `Junk   ${describe(junk)}`]);
  });
}

function parseDays(option: string, text: string | undefined): number | null | undefined {
  if (text === undefined) return undefined;
  if (text === "default") return null;
  if (text === "never") return 0;
  if (/^\d+d?$/.test(text)) return Number.parseInt(text, 10);
  throw new PosternError("invalid", `${option} takes a number of days, "never" or "default".`);
}

function filterOf({ since, until, mailbox, from, text, includeDuplicates }: FilterOptions): RecoveryFilter {
  // An unset variable in a script must not widen the choice to everything.
  for (const [name, value] of Object.entries({ mailbox, from, text })) {
    if (value?.trim() === "") throw new PosternError("invalid", `--${name} cannot be empty.`);
  }
  const [start, end] = [since, until].map((time) => (time === undefined ? undefined : parseMoment(time).getTime()));
  return { since: start, until: end, mailbox, from, text, includeDuplicates };
}

async function withAccount(address: string, work: (context: RecoveryContext) => Promise<void>): Promise<void> {
  // Loaded here, so that --help and the other subcommands do not pay for them.
  const { createDeletedMail } = await import("../../../admin/recovery/deleted-mail.ts");
  await withAccounts(async ({ administration, audit }, { store }) => {
    const owner = await administration.users.get(address);
    await work({ owner, recovery: store.recovery(owner.id), deletedMail: createDeletedMail({ store, audit }) });
    return [];
  });
}

async function nothingFound({ owner, recovery }: RecoveryContext, filter: RecoveryFilter): Promise<string[]> {
  const { recoveryDays } = await recovery.policy();
  if (recoveryDays === 0) return ["This site keeps no deleted mail, because POSTERN_RECOVERY_DAYS is 0."];
  const isNarrowed = Object.values(filter).some((value) => value !== undefined);
  const others = isNarrowed ? (await recovery.list({}, { offset: 0, limit: 0 })).mailboxes : [];
  if (others.length > 0)
    return ["No deleted mail matches. Without options, this would come back:", ...mailboxTable(others)];
  return [`${owner.address} has no mail to bring back. Deleted mail is kept for ${counted(recoveryDays, "day")}.`];
}

function listing(found: Recoverable): string[] {
  const { messages, total, size, mailboxes } = found;
  const cut = (text: string): string =>
    text.length > MAX_CELL_LENGTH ? `${[...text].slice(0, MAX_CELL_LENGTH).join("")}…` : text;
  const rows = messages.map(({ expungedAt, mailbox, from, subject }) => [
    timeToMinute(expungedAt),
    ...[mailbox, from?.address ?? "", subject].map(cut),
  ]);
  const more = total > rows.length ? [`And ${formatCount(total - rows.length)} more.`] : [];
  return [
    ...(rows.length > 0 ? [...table(["DELETED (UTC)", "MAILBOX", "FROM", "SUBJECT"], rows, ""), ...more, ""] : []),
    `${describeRecovery(found)} would come back (${formatBinarySize(size)}).`,
    ...mailboxTable(mailboxes),
  ];
}

function mailboxTable(mailboxes: readonly MailboxCount[]): string[] {
  const rows = mailboxes.map(({ name, messages, wasDeleted }) => [
    name,
    String(messages),
    wasDeleted ? "was deleted" : "",
  ]);
  return table(["MAILBOX", "MESSAGES", ""], rows, "");
}

function print(lines: readonly string[]): void {
  for (const line of lines) console.log(line);
}
