import type { Database } from "../../../../db/database.ts";
import type { Accounts } from "../../../accounts/api.ts";
import type { Actor } from "../../../accounts/audit/api.ts";
import { recordAudit } from "../../../accounts/audit/record.ts";
import { canonicalAddress } from "../../../address/canonical.ts";
import { isPosternError, PosternError } from "../../../base/errors.ts";
import { counted } from "../../../format/counts.ts";
import type { Logger } from "../../../logging/logger.ts";
import type { AccountStore, Store } from "../../../store/api.ts";
import { CONTENT_TABLES, SEARCH_TABLES } from "../../../store/backup.ts";
import { validOwnName } from "../../../store/mailboxes/names.ts";
import { createStore } from "../../../store/store.ts";
import type { AccountRestoreReport, AccountRestoreRequest } from "../api.ts";
import { tryLock } from "../locks.ts";
import { type OpenBackup, type ReadOptions, readBackup } from "../read.ts";
import { checkBackup } from "../restore.ts";
import { MailCopy } from "./copy-mail.ts";
import { type Identified, identify, type NamedAccount } from "./identify.ts";
import { mapMailboxes, openDestination, restoreStandardMailboxes } from "./mailboxes.ts";
import { planRestore } from "./plan.ts";
import { describeRecreating, finishRecreating, recreateAccount, restoreAliases } from "./recreate.ts";
import { chooseMailboxes, type MailboxPlan, quotaWarning, summarize, summarySentences } from "./report.ts";
import { type Staging, withStaging } from "./staging.ts";

export interface RestoreParts {
  database: Database;
  store: Store;
  accounts: Pick<Accounts, "administration">;
  /** The first mail domain, to which a name without a domain belongs. */
  domain: string;
  log: Logger;
}

export interface AccountRestoreOptions extends ReadOptions {
  /** Is called when the plan is known, and after each commit. */
  onProgress?: (report: AccountRestoreReport) => void;
  /** Who asked for the restore. The audit log needs this when the restore outlives the request that started it. */
  actor?: Actor;
}

/**
 * Gives an account the mail that it has in the backup and lacks today. Nothing is changed before the whole backup has
 * been read and found intact. What is missing is worked out afresh each time, so an interrupted restore is simply run
 * again.
 */
export async function restoreAccount(
  parts: RestoreParts,
  path: string,
  request: AccountRestoreRequest,
  options: AccountRestoreOptions = {},
): Promise<AccountRestoreReport> {
  const { database, log } = parts;
  const address = canonical(request.address, parts.domain);
  const into = request.into === undefined ? undefined : canonical(request.into, parts.domain);
  if (request.folder !== undefined) validOwnName(request.folder);

  return withStaging(database.settings, async (staging) => {
    // A first pass reads only `accounts`, because the account's id is needed to filter tables that precede it in the
    // file.
    const { id } = await load(path, options, (backup) => staging.loadAccounts(backup).then(() => backup));
    const identified = await identify(database, staging.schema, { address, into });
    if (identified.situation === "deleted" && (request.folder ?? request.mailbox) !== undefined) {
      const advice = "To restore a part of it, or under a folder, name another account to restore into.";
      throw new PosternError("invalid", `${identified.source.address} was deleted, and comes back whole. ${advice}`);
    }
    if (identified.target && !request.preview) await lockTarget(staging, identified.target);

    const backedUpAt = await load(path, options, async (backup) => {
      if (backup.id !== id) throw new PosternError("invalid", `${path} has just been replaced. Try again.`);
      const without = [...SEARCH_TABLES, ...(request.preview ? CONTENT_TABLES : [])];
      await staging.loadAccount(backup, identified.source.id, without);
      return backup.manifest.createdAt;
    });
    const saved = createStore({ database: await staging.openDatabase(), log });
    try {
      const source = saved.account(identified.source.id);
      return await restoreStaged({ ...parts, staging, source, identified, path, backedUpAt }, request, options);
    } finally {
      await saved.close();
    }
  });
}

/**
 * Runs `work` on the backup. If it fails unexpectedly, checks the file and reports any damage instead, because Postgres
 * may refuse damaged rows before the checksum at the end of the file is reached.
 */
async function load<Result>(
  path: string,
  options: ReadOptions,
  work: (backup: OpenBackup) => Promise<Result>,
): Promise<Result> {
  try {
    return await readBackup(path, options, work);
  } catch (error) {
    if (!isPosternError(error)) await checkBackup(path, options);
    throw error;
  }
}

interface Staged extends RestoreParts {
  staging: Staging;
  source: AccountStore;
  identified: Identified;
  path: string;
  backedUpAt: string;
}

async function restoreStaged(
  staged: Staged,
  request: AccountRestoreRequest,
  options: AccountRestoreOptions,
): Promise<AccountRestoreReport> {
  const { store, staging, source, identified, backedUpAt } = staged;
  const { situation } = identified;
  const recreating = { ...staged, schema: staging.schema, source: identified.source };
  const notes = situation === "deleted" ? await describeRecreating(recreating, identified.target) : [];

  let account = identified.target;
  if (situation === "deleted" && !request.preview) {
    account ??= await recreateAccount(recreating);
    await lockTarget(staging, account);
    notes.push(...(await restoreAliases(recreating, account)));
    await restoreStandardMailboxes({ source, target: store.account(account.id) });
  }
  const target = account && store.account(account.id);
  // An empty write takes the account's lock, and so waits for a commit that a killed restore may have sent.
  if (!request.preview) await target?.write(async () => {});

  const live = (await target?.mailboxes()) ?? [];
  const destinations = mapMailboxes(await source.mailboxes(), live, request.folder);
  const tallies = await planRestore(staging, identified, account?.id ?? null, destinations);
  const work = chooseMailboxes(destinations, tallies, request.mailbox);
  const facts = {
    backedUpAt,
    source: identified.source.address,
    target: (account ?? identified.source).address,
    situation,
    ...summarize(work, live),
    restored: 0,
    notes,
  };
  const report: AccountRestoreReport = { ...facts, summary: summarySentences(facts) };
  if (request.preview || !target) {
    if (target) notes.push(...quotaWarning(report, await target.quota()));
    return report;
  }

  // The audit record is written first, so that a restore which is killed halfway is in the log too.
  await recordAudit(staged.database, {
    action: "user.restore",
    target: target.id,
    details: { backup: staged.path, backedUpAt, from: report.source, situation, messages: report.missing },
    actor: options.actor,
  });
  await copyMissing(staged, target, work, report, options);
  if (situation === "deleted") await finishRecreating(source, target);
  return report;
}

async function copyMissing(
  { database, staging, source }: Staged,
  target: AccountStore,
  work: readonly MailboxPlan[],
  report: AccountRestoreReport,
  { onProgress, signal }: AccountRestoreOptions,
): Promise<void> {
  const copy = new MailCopy({ database, staging, source, target });
  const subscriptions = new Set(await source.subscriptions());
  onProgress?.(report);
  try {
    for (const { destination, isNeeded } of work) {
      if (!isNeeded) continue;
      const mailbox = await openDestination({ source, target }, destination, subscriptions.has(destination.saved.name));
      for await (const count of copy.run(destination.saved.id, mailbox.id)) {
        report.restored += count;
        onProgress?.(report);
        signal?.throwIfAborted();
      }
    }
  } catch (cause) {
    if (!isPosternError(cause)) throw cause;
    const stopped = `The restore stopped after ${counted(report.restored, "message")}`;
    const why =
      cause.code === "over-quota"
        ? `${report.target} is full. Raise its quota or make room`
        : `${cause.message.replace(/\.$/, "")}. Put that right`;
    throw new PosternError(cause.code, `${stopped}: ${why}, then restore again to bring back the rest.`, { cause });
  }
}

/** Allows one restore into an account at a time. Two that both found a message missing would both add it. */
async function lockTarget({ client }: Staging, { id, address }: NamedAccount): Promise<void> {
  if (await tryLock(client, "restore-target", id)) return;
  throw new PosternError("already-exists", `A restore into ${address} is running. Wait for it to end.`);
}

function canonical(text: string, domain: string): string {
  const parsed = canonicalAddress(text.trim(), domain);
  if (!parsed) throw new PosternError("invalid", `"${text}" is not an address.`);
  return parsed.address;
}
