import { isPosternError } from "../../base/errors.ts";
import type { BackupOverview } from "./api.ts";
import { fileError } from "./file-errors.ts";
import { recentRuns } from "./history.ts";
import { isLocked } from "./locks.ts";
import { type FolderParts, thisSite } from "./schedule/back-up.ts";
import { BackupFolder } from "./schedule/folder.ts";
import { nextBackupAt } from "./schedule/times.ts";

export async function readOverview({ database, settings: { folder, schedule } }: FolderParts): Promise<BackupOverview> {
  // Checked first, so that a backup which has just finished is sure to appear among the runs and the files.
  const isRunning = await isLocked(database, "backup-folder");
  const runs = await recentRuns(database);
  const nextAt = schedule && nextBackupAt(schedule, runs, new Date());
  const overview: BackupOverview = { files: [], folderError: null, runs, isRunning, nextAt };
  if (!folder) return overview;
  const site = await thisSite(database);
  try {
    return { ...overview, files: await (await BackupFolder.read(folder, site.id)).list() };
  } catch (cause) {
    // The first backup makes the folder.
    if ((cause as NodeJS.ErrnoException).code === "ENOENT") return overview;
    const error = fileError(cause, `The backup folder ${folder} cannot be read`);
    if (!isPosternError(error)) throw error;
    return { ...overview, folderError: error.message };
  }
}
