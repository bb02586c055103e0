import { join } from "node:path";
import { currentActor } from "../../accounts/audit/actor.ts";
import { recordAudit } from "../../accounts/audit/record.ts";
import { PeriodicTasks } from "../../async/repeat.ts";
import { MINUTE, SECOND } from "../../async/time.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import { type RestoreParts, restoreAccount } from "./account/restore-account.ts";
import { dropAbandonedStaging } from "./account/staging.ts";
import type { BackupOverview, Backups, ChosenBackup, Job } from "./api.ts";
import { keysIn } from "./encryption/age.ts";
import { fileError } from "./errors.ts";
import { recentRuns } from "./history.ts";
import { listJobs, startJob } from "./jobs.ts";
import { isLocked } from "./locks.ts";
import type { ReadOptions } from "./read.ts";
import { checkBackup } from "./restore.ts";
import { backUpToFolder, type FolderParts, requireFolder, thisSite } from "./schedule/back-up.ts";
import { BackupFolder } from "./schedule/folder.ts";
import { type Attempt, nextBackupAt } from "./schedule/times.ts";

export interface BackupService extends Backups {
  /** Starts the schedule. */
  start(): void;
  /** Stops whatever is running. */
  close(): Promise<void>;
}

/** The maximum of checks and restores on one node. Each holds its own connections, and a restore copies an account. */
const MAX_JOBS = 2;

export function createBackups(parts: RestoreParts & FolderParts): BackupService {
  const { database, settings, log } = parts;
  const tasks = new PeriodicTasks();
  const { signal } = tasks;
  const running = new Set<Promise<unknown>>();
  let jobCount = 0;
  /**
   * This process's last successful backup. Without it, a database that fails to record runs would make one backup
   * follow another, and pruning would remove the older ones.
   */
  let ownLastSuccess: Attempt[] = [];

  function track(work: Promise<unknown>): void {
    running.add(work);
    void work.finally(() => running.delete(work));
  }

  function logFailure(err: unknown): void {
    if (!signal.aborted) log.error(isPosternError(err) ? { reason: err.message } : { err }, "The backup failed");
  }

  async function isDue(): Promise<boolean> {
    const { schedule } = settings;
    if (!schedule) return false;
    const runs = await recentRuns(database);
    const now = new Date();
    return nextBackupAt(schedule, [...runs, ...ownLastSuccess], now) <= now;
  }

  async function backUpIfDue(): Promise<void> {
    if (!(await isDue())) return;
    const startedAt = new Date();
    // `isDue` is checked again under the lock, since another node may just have finished a backup.
    const written = await backUpToFolder(parts, { trigger: "schedule", shouldStart: isDue, signal });
    if (written) ownLastSuccess = [{ trigger: "schedule", startedAt, finishedAt: new Date(), error: null }];
  }

  /** Resolves a file name from the browser. The file and all its bases must be in the backup folder's listing. */
  async function choose({ file, secret = "" }: ChosenBackup): Promise<{ path: string; options: ReadOptions }> {
    const path = requireFolder(settings);
    const site = await thisSite(database);
    const names = (await BackupFolder.read(path, site.id).catch(() => null))?.backupNames ?? [];
    if (!names.includes(file)) throw new PosternError("not-found", "There is no such backup in the backup folder.");
    const { encryption } = settings;
    const configured = encryption && "passphrase" in encryption ? encryption.passphrase : "";
    const options: ReadOptions = {
      allowedBases: new Set(names.map((name) => join(path, name))),
      // Pasting an identity file into a one-line field joins its lines, so the keys are found by their prefix.
      identities: secret.match(/AGE-SECRET-KEY-[A-Z0-9-]+/g) ?? keysIn(secret),
      passphrases: [secret, configured].filter((passphrase) => passphrase !== ""),
      signal,
    };
    return { path: join(path, file), options };
  }

  async function launch<Result>(
    job: Pick<Job, "kind" | "file">,
    work: (onProgress: (result: Result) => void) => Promise<Result>,
  ): Promise<number> {
    if (jobCount >= MAX_JOBS)
      throw new PosternError("limit", "Other backups are being read. Try again when they are done.");
    jobCount++;
    try {
      const { id, ended } = await startJob({ database, log, signal }, job, work);
      track(ended.finally(() => jobCount--));
      return id;
    } catch (error) {
      jobCount--;
      throw error;
    }
  }

  return {
    overview: () => readOverview(parts),
    jobs: () => listJobs(database),

    startBackup: () =>
      new Promise((resolve, reject) => {
        async function shouldStart(): Promise<boolean> {
          await recordAudit(database, { action: "backup.start", target: requireFolder(settings) });
          resolve();
          return true;
        }
        // If the backup started, `shouldStart` has already resolved the promise, and these rejections do nothing.
        const backup = backUpToFolder(parts, { trigger: "request", shouldStart, signal }).then(
          () => reject(new PosternError("already-exists", "A backup is running already.")),
          (error: unknown) => {
            reject(error);
            if (settings.folder) logFailure(error);
          },
        );
        track(backup);
      }),

    async startCheck(backup): Promise<number> {
      const { path, options } = await choose(backup);
      return launch({ kind: "check", file: backup.file }, async () => {
        const { createdAt, bases } = await checkBackup(path, options);
        return { backedUpAt: createdAt, bases: bases.length };
      });
    },

    async startRestore(backup, request): Promise<number> {
      const { path, options } = await choose(backup);
      const actor = currentActor();
      return launch({ kind: request.preview ? "preview" : "restore", file: backup.file }, (onProgress) =>
        restoreAccount(parts, path, request, { ...options, actor, onProgress }),
      );
    },

    start(): void {
      tasks.repeat({
        interval: 10 * MINUTE,
        run: () => dropAbandonedStaging(database),
        onError: (err) => log.warn({ err }, "What an interrupted restore has left could not be removed"),
      });
      if (!settings.schedule) return;
      tasks.repeat({
        interval: 20 * SECOND,
        retryInterval: MINUTE,
        run: backUpIfDue,
        onError: logFailure,
      });
    },

    async close(): Promise<void> {
      await tasks.stop();
      await Promise.all(running);
    },
  };
}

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
