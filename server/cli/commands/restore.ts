import { access, constants } from "node:fs/promises";
import { checkBackup, type RestoreOptions, restoreBackup } from "../../transfer/backup/restore.ts";
import { withStore } from "../with-store.ts";
import { describe, fileError } from "./backup.ts";
import { reportAudit } from "./verify.ts";

export async function restore(path: string, options: RestoreOptions & { check?: boolean }): Promise<number> {
  await access(path, constants.R_OK).catch((cause: unknown) =>
    Promise.reject(fileError(cause, `${path} cannot be read`)),
  );
  const { createdAt } = await checkBackup(path);
  console.log(`The backup of ${createdAt} is intact.`);
  if (options.check) return 0;
  return withStore({ mustExist: false, purpose: "restore" }, async ({ database, store }) => {
    console.log(`Restored ${describe(await restoreBackup(database.settings, path, options))}.`);
    return reportAudit(await store.verify());
  });
}
