import type { Database } from "../../../db/database.ts";
import type { Store } from "../../store/api.ts";
import { mailDatabase } from "../../store/mail-database.ts";
import { validOwnName } from "../../store/mailboxes/names.ts";
import type { AccountId } from "../../store/types.ts";
import type { ImportReport } from "../api.ts";
import { openPath } from "../files/disk.ts";
import { fileSource } from "../files/walk.ts";
import type { ImportSource } from "./found.ts";
import { alreadyRunning, beginRecord, isRunning } from "./records.ts";
import { type ImportOptions, ImportRun, printable } from "./run.ts";

export interface ImportParts {
  store: Store;
  database: Database;
}

/**
 * Imports the mail in a file, an archive or a folder. A second run adds only what is missing. Throws `invalid` if there
 * is no mail at all, and `over-quota` when the account is full.
 */
export async function importPath(
  parts: ImportParts,
  account: AccountId,
  path: string,
  options: ImportOptions = {},
): Promise<ImportReport> {
  const root = await openPath(path);
  const run = await beginImport(parts, account, root.name, options);
  return run(fileSource(root));
}

/**
 * Records an import as running, and returns the function that runs it. With `alone`, it throws if any node is already
 * running an import for the account.
 */
export async function beginImport(
  { store, database }: ImportParts,
  account: AccountId,
  name: string,
  { alone, ...options }: ImportOptions & { alone?: boolean },
): Promise<(source: ImportSource) => Promise<ImportReport>> {
  const into = options.into ? validOwnName(options.into) : undefined;
  const mail = mailDatabase(database);
  const key = await store.account(account).write(async (_, transaction) => {
    if (alone && (await isRunning(transaction, account))) throw alreadyRunning();
    return beginRecord(transaction, account, printable(name));
  });
  return (source) => new ImportRun(store, mail, key, { ...options, into }).run(source);
}
