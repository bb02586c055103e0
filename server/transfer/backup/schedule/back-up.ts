import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import type { Database } from "../../../../db/database.ts";
import { lockSiteSettings } from "../../../accounts/site-settings.ts";
import { isPosternError, PosternError } from "../../../base/errors.ts";
import type { Logger } from "../../../logging/logger.ts";
import type { BackupSettings } from "../../../settings/backups.ts";
import { withClient } from "../copy.ts";
import { fileError } from "../errors.ts";
import { type Base, loadBase } from "../incremental/base.ts";
import { tryLock } from "../locks.ts";
import { readSite, type Site, siteWith } from "../site.ts";
import { recordingOutcome, type WrittenFile, writeBackupFile } from "../write-file.ts";
import { BackupFolder, type OwnBackup } from "./folder.ts";

export interface FolderParts {
  database: Database;
  settings: BackupSettings;
  log: Logger;
}

interface FolderBackup {
  trigger: "schedule" | "request";
  /** Is called once this process holds the folder's lock. If it returns false, no backup is written. */
  shouldStart?: () => Promise<boolean>;
  signal?: AbortSignal;
}

export function requireFolder({ folder }: BackupSettings): string {
  if (folder) return folder;
  throw new PosternError("not-allowed", "The site has no backup folder. Set POSTERN_BACKUP_DIR.");
}

/**
 * Returns the site's identity. It writes only if the site has no secret yet, so a read-only database can be backed up.
 */
export async function thisSite(database: Database): Promise<Site> {
  const site = await readSite(database);
  if (site) return site;
  return siteWith((await database.transaction((transaction) => lockSiteSettings(transaction, "share"))).saltKey);
}

/** Writes the next backup into the site's folder, and then prunes it. Returns null if another process is doing so. */
export async function backUpToFolder(
  parts: FolderParts,
  { trigger, shouldStart, signal }: FolderBackup,
): Promise<WrittenFile | null> {
  const { database, settings, log } = parts;
  const path = requireFolder(settings);
  const site = await thisSite(database);
  return withClient(database.settings, async (client) => {
    if (!(await tryLock(client, "backup-folder")) || (await shouldStart?.()) === false) return null;
    const attempt = { trigger, path, encrypted: settings.encryption !== undefined, signal };
    const written = await recordingOutcome(database, attempt, () => writeNext(parts, path, site, signal));
    log.info({ path: written.path, size: written.size, incremental: written.isIncremental }, "Backed up");
    try {
      const removed = await (await BackupFolder.read(path, site.id)).prune(settings.keep);
      if (removed.length > 0) log.info({ removed }, "Removed old backups");
    } catch (err) {
      log.warn({ err }, "Old backups could not be removed");
    }
    return written;
  });
}

async function writeNext(parts: FolderParts, path: string, site: Site, signal?: AbortSignal): Promise<WrittenFile> {
  const { encryption } = parts.settings;
  let folder: BackupFolder;
  try {
    await mkdir(path, { recursive: true, mode: 0o700 });
    folder = await BackupFolder.read(path, site.id);
    await folder.removeLeftovers();
  } catch (cause) {
    throw fileError(cause, `The backup folder ${path} cannot be used`);
  }
  const [newest] = folder.own;
  const base = newest && (await usableBase(parts, folder, newest, site, signal));
  const name = folder.newName(new Date(), base && newest, encryption !== undefined);
  return writeBackupFile(parts.database, { path: join(path, name), base, encryption, signal });
}

/**
 * Returns the newest backup as a base, or undefined if the next backup must be full: a full one is due, the keys have
 * changed, or the chain is not intact.
 */
async function usableBase(
  { settings: { encryption, fullEvery }, log }: FolderParts,
  folder: BackupFolder,
  newest: OwnBackup,
  site: Site,
  signal?: AbortSignal,
): Promise<Base | undefined> {
  if (folder.chainOf(newest).length >= fullEvery) return undefined;
  if (newest.name.endsWith(".age") !== (encryption !== undefined)) return undefined;
  const passphrases = encryption && "passphrase" in encryption ? [encryption.passphrase] : [];
  const recipients = encryption && "recipients" in encryption ? encryption.recipients : [];
  try {
    const base = await loadBase(join(folder.path, newest.name), site, { passphrases, signal });
    return String((base.recipients ?? []).toSorted()) === String(recipients.toSorted()) ? base : undefined;
  } catch (error) {
    signal?.throwIfAborted();
    if (!isPosternError(error)) throw error;
    log.warn({ reason: error.message }, "The last backup cannot be a base, so this one is full");
    return undefined;
  }
}
