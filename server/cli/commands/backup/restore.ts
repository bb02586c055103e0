import { isPosternError, PosternError } from "../../../base/errors.ts";
import { printable } from "../../../format/printable.ts";
import { loadSettings } from "../../../settings/settings.ts";
import { KeyNeededError } from "../../../transfer/backup/encryption/age.ts";
import type { ReadOptions } from "../../../transfer/backup/read.ts";
import { checkBackup, restoreBackup } from "../../../transfer/backup/restore.ts";
import { withStore } from "../../with-store.ts";
import { reportAudit } from "../verify.ts";
import { describe } from "./backup.ts";
import { type DecryptOptions, readKeys } from "./keys.ts";
import type { AccountOptions } from "./restore-account.ts";

interface Options extends DecryptOptions, AccountOptions {
  check?: boolean;
  replace?: boolean;
  newUidValidity?: boolean;
  account?: string;
  base?: string[];
}

export async function restore(path: string, options: Options): Promise<number> {
  const { account, dryRun, into, mailbox, folder } = options;
  // Without this, a forgotten --account would turn a preview into a restore of the whole site.
  if (account === undefined && (dryRun ?? into ?? mailbox ?? folder) !== undefined) {
    throw new PosternError("invalid", "--dry-run, --into, --mailbox and --folder need --account.");
  }
  const { identities, passphrases } = await readKeys(options);
  const reading = { identities, passphrases: [...passphrases, ...sitePassphrase()], bases: options.base };
  try {
    if (account === undefined) return await restoreSite(path, options, reading);
    return await (await import("./restore-account.ts")).restoreOneAccount(path, account, options, reading);
  } catch (error) {
    if (!isPosternError(error) || !(error instanceof KeyNeededError || error.cause instanceof KeyNeededError))
      throw error;
    throw new PosternError(error.code, `${error.message} Add --identity FILE for a key, or --passphrase.`);
  }
}

async function restoreSite(path: string, options: Options, reading: ReadOptions): Promise<number> {
  const { createdAt, bases } = await checkBackup(path, reading);
  console.log(`The backup of ${createdAt} is intact.`);
  for (const base of bases) console.log(`So is ${printable(base)}, which it needs.`);
  if (options.check) return 0;
  const { replace, newUidValidity } = options;
  return withStore({ mustExist: false, purpose: "restore" }, async ({ database, store }) => {
    const contents = await restoreBackup(database.settings, path, { ...reading, replace, newUidValidity });
    console.log(`Restored ${describe(contents)}.`);
    return reportAudit(await store.verify());
  });
}

/**
 * Returns the site's backup passphrase, if any. Invalid settings are ignored so that `--check` still works; a restore
 * refuses them when it opens the database.
 */
function sitePassphrase(): string[] {
  try {
    const { encryption } = loadSettings().backups;
    return encryption && "passphrase" in encryption ? [encryption.passphrase] : [];
  } catch {
    return [];
  }
}
