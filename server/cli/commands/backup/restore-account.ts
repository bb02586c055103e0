import { createAccounts } from "../../../accounts/accounts.ts";
import { SECOND } from "../../../async/time.ts";
import { counted, formatCount } from "../../../format/counts.ts";
import { printable } from "../../../format/printable.ts";
import { formatSize } from "../../../format/sizes.ts";
import { restoreAccount } from "../../../transfer/backup/account/restore-account.ts";
import type { AccountRestoreReport } from "../../../transfer/backup/api.ts";
import type { ReadOptions } from "../../../transfer/backup/read.ts";
import { table } from "../../output.ts";
import { withStore } from "../../with-store.ts";

export interface AccountOptions {
  dryRun?: boolean;
  into?: string;
  mailbox?: string;
  folder?: string;
}

export async function restoreOneAccount(
  path: string,
  address: string,
  { dryRun = false, into, mailbox, folder }: AccountOptions,
  reading: ReadOptions,
): Promise<number> {
  let shownAt = 0;
  function onProgress({ restored, missing }: AccountRestoreReport): void {
    if (restored === 0 || restored === missing || Date.now() - shownAt < 5 * SECOND) return;
    shownAt = Date.now();
    console.error(`${formatCount(restored)} of ${counted(missing, "message")} restored`);
  }
  const report = await withStore({ mustExist: true }, ({ settings: { domain }, database, store, log }) => {
    const parts = { database, store, log, domain, accounts: createAccounts({ database, store, domain }) };
    return restoreAccount(parts, path, { address, into, mailbox, folder, preview: dryRun }, { ...reading, onProgress });
  });

  const rows = report.mailboxes.map(({ name, isNew, messages, size }) => [
    isNew ? `${name} (new)` : name,
    formatCount(messages),
    formatSize(size),
  ]);
  const lines = [
    `The backup of ${report.backedUpAt} is intact.`,
    ...[...report.summary, ...report.notes].map(printable),
    ...table(["MAILBOX", "MISSING", "SIZE"], rows, "").filter(Boolean),
    dryRun
      ? "Nothing was changed. Run it without --dry-run to restore."
      : `Restored ${counted(report.restored, "message")} into ${printable(report.target)}.`,
  ];
  for (const line of lines) console.log(line);
  return 0;
}
