import { createAccounts } from "../../accounts/accounts.ts";
import { recordAudit } from "../../accounts/audit/record.ts";
import { PosternError } from "../../base/errors.ts";
import { counted } from "../../format/counts.ts";
import { createDns } from "../../net/dns.ts";
import type { AccountId } from "../../store/types.ts";
import type { ImportCounts, ImportReport, Problem, Progress, RemoteAccount } from "../../transfer/api.ts";
import { beginImport, importPath } from "../../transfer/import/import.ts";
import type { ImportOptions } from "../../transfer/import/run.ts";
import { readPassword } from "../password-input.ts";
import { type CommandContext, withStore } from "../with-store.ts";

export interface ImportFlags {
  into?: string;
  passwordStdin?: boolean;
  tls: boolean;
}

const SOME_WERE_LOST = 2;

export async function importMail(address: string, source: string, flags: ImportFlags): Promise<number> {
  const remote = /^imaps?:\/\//i.test(source) ? await remoteOf(source, flags) : null;
  const display = new Display();
  const stop = new AbortController();
  const interrupt = (): void =>
    stop.abort(new PosternError("unavailable", "Interrupted. Run the same command to go on."));
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  try {
    const report = await withStore({ mustExist: true }, async (context) => {
      const account = await accountAt(context, address);
      const details = { from: remote ? remote.host : source, into: flags.into };
      await recordAudit(context.database, { action: "mail.import", target: account, details });
      const options: ImportOptions = {
        into: flags.into,
        maxMessageSize: context.settings.maxMessageSize,
        signal: stop.signal,
        onProgress: (progress) => display.progress(progress),
        onProblem: (problem) => display.problem(problem),
      };
      return remote ? importRemote(context, account, remote, options) : importPath(context, account, source, options);
    });
    display.clear();
    console.log(summary(report));
    return report.failed + report.incomplete > 0 ? SOME_WERE_LOST : 0;
  } catch (error) {
    display.clear();
    if (display.last && display.last.added + display.last.present > 0) console.log(summary(display.last));
    throw error;
  }
}

export async function accountAt({ settings, database, store }: CommandContext, address: string): Promise<AccountId> {
  const account = await createAccounts({ database, store, domain: settings.domain }).find(address);
  if (!account) throw new PosternError("not-found", `There is no account ${address}. Make it with postern user add.`);
  return account.id;
}

async function importRemote(
  context: CommandContext,
  account: AccountId,
  remote: RemoteAccount,
  options: ImportOptions,
): Promise<ImportReport> {
  const { openRemote } = await import("../../transfer/remote/source.ts");
  const { name, source, close } = await openRemote(createDns(context.settings.dnsServers), remote, "any");
  try {
    return await (await beginImport(context, account, name, options))(source);
  } finally {
    close();
  }
}

async function remoteOf(text: string, { passwordStdin, tls }: ImportFlags): Promise<RemoteAccount> {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (!url?.username || url.password || url.pathname.length > 1) {
    throw new PosternError("invalid", "Write imaps://USER@HOST[:PORT], without a password or a path.");
  }
  const isImplicit = url.protocol === "imaps:";
  return {
    host: decodeURIComponent(url.hostname),
    port: Number(url.port) || (isImplicit ? 993 : 143),
    security: isImplicit ? "tls" : tls ? "starttls" : "none",
    user: decodeURIComponent(url.username),
    password: await readPassword("existing", passwordStdin),
  };
}

function summary({ added, present, deleted, failed, incomplete, notMail }: ImportCounts): string {
  return [
    `Imported ${counted(added, "message")}.`,
    present > 0 && `${counted(present, "was", "were")} already there.`,
    deleted > 0 && `${counted(deleted, "was", "were")} left out as deleted in Thunderbird.`,
    failed > 0 && `${failed.toLocaleString("en")} could not be imported.`,
    incomplete > 0 && `${counted(incomplete, "is", "are")} incomplete.`,
    notMail > 0 &&
      `${counted(notMail, "Outlook item is not mail, and was", "Outlook items are not mail, and were")} left out.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** One line that is rewritten on a terminal, and a line every few seconds elsewhere. */
class Display {
  last: Progress | undefined;
  #shownAt = Number.NEGATIVE_INFINITY;

  progress(progress: Progress): void {
    const { added, present, fraction, secondsLeft } = progress;
    const { isTTY } = process.stderr;
    this.last = progress;
    if (fraction === 1 || added + present === 0 || performance.now() - this.#shownAt < (isTTY ? 200 : 3000)) return;
    this.#shownAt = performance.now();
    const left =
      secondsLeft === null
        ? ""
        : `, about ${secondsLeft < 120 ? `${secondsLeft} s` : `${Math.round(secondsLeft / 60)} min`} left`;
    this.clear();
    process.stderr.write(
      `${Math.floor(fraction * 100)}%: ${counted(added + present, "message")}${left}${isTTY ? "" : "\n"}`,
    );
  }

  problem({ where, reason, lost, partly }: Problem): void {
    this.clear();
    process.stderr.write(`${partly ? "Incomplete" : lost ? "Not imported" : "Note"}: ${where}: ${reason}.\n`);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}
