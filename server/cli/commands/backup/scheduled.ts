import { recordAudit } from "../../../accounts/audit/record.ts";
import { PosternError } from "../../../base/errors.ts";
import { printable } from "../../../format/printable.ts";
import { formatSize } from "../../../format/sizes.ts";
import { backUpToFolder, requireFolder } from "../../../transfer/backup/schedule/back-up.ts";
import { readOverview } from "../../../transfer/backup/service.ts";
import { table } from "../../output.ts";
import { withStore } from "../../with-store.ts";
import { describe } from "./backup.ts";

export function backUpNow(): Promise<void> {
  return withStore({ mustExist: true }, async ({ database, log, settings: { backups: settings } }) => {
    await recordAudit(database, { action: "backup.start", target: requireFolder(settings) });
    const written = await backUpToFolder({ database, settings, log }, { trigger: "request" });
    if (!written) throw new PosternError("already-exists", "A backup is running already.");
    console.log(`Backed up ${describe(written)} to ${written.path}.`);
  });
}

export function listBackups(): Promise<void> {
  return withStore({ mustExist: true }, async ({ database, log, settings: { backups: settings } }) => {
    const { files, folderError, runs, isRunning, nextAt } = await readOverview({ database, settings, log });
    const { folder, schedule, keep } = settings;
    const [last] = runs;
    const rows = files.map(({ name, madeAt, kind, size, lacksBase }) => [
      name,
      madeAt.toISOString(),
      lacksBase ? `${kind}, base missing` : kind,
      formatSize(size),
    ]);
    const lines = [
      schedule
        ? `A backup is written to ${folder} ${schedule.description}, and ${keep} are kept. The next is due at ${nextAt?.toISOString()}.`
        : `No backups are scheduled. Set ${folder ? "POSTERN_BACKUP_SCHEDULE" : "POSTERN_BACKUP_DIR"} to change that.`,
      isRunning && "A backup is running.",
      last
        ? `The last backup, at ${last.finishedAt.toISOString()}, ${last.error ? `failed: ${last.error}` : `went to ${last.path}.`}`
        : "No backup has been made.",
    ];
    for (const line of lines) if (line) console.log(printable(line));
    if (folderError) throw new PosternError("unavailable", folderError);
    if (folder) console.log(table(["FILE", "MADE", "KIND", "SIZE"], rows, "The folder has no backups.").join("\n"));
  });
}
