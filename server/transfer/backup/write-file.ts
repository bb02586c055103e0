import { open, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, relative, resolve } from "node:path";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Database } from "../../../db/database.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import { type Contents, writeBackup } from "./backup.ts";
import { createEncrypter, type Encryption } from "./encryption/age.ts";
import { fileError } from "./errors.ts";
import { type BackupRun, recordRun } from "./history.ts";
import { type Base, digestOfFile } from "./incremental/base.ts";
import { encodeIndex, indexPath } from "./incremental/index-file.ts";
import { readSite } from "./site.ts";

export interface BackupFile {
  path: string;
  base?: Base;
  encryption?: Encryption;
  signal?: AbortSignal;
}

export interface WrittenFile extends Contents {
  path: string;
  size: number;
  isIncremental: boolean;
}

export async function writeBackupFile(database: Database, file: BackupFile): Promise<WrittenFile> {
  const { path, base, encryption, signal } = file;
  const fromFolder = (other: string): string => relative(dirname(path), other);
  if (base) await refuseToReplace(path, base);
  const encrypter = encryption && (await createEncrypter(encryption));
  const recipients = encryption && "recipients" in encryption ? [...encryption.recipients] : null;
  const site = recipients && (await readSite(database));
  const signatures = site ? new Map<string, Buffer>() : undefined;
  const reference = base && { id: base.id, createdAt: base.createdAt, path: fromFolder(base.paths[0] ?? "") };

  const { id, createdAt, ...contents } = await replaceFile(path, async (output, partial) => {
    const written = await writeBackup(database.settings, output, {
      base: base && reference && { reference, signatures: base.signatures },
      encrypter,
      signatures,
      signal,
    });
    if (!site || !signatures) return written;
    // The index is written before the backup gets its name, so that a disk with no room for it fails the whole backup.
    const files = [{ path: fromFolder(path), sha256: await digestOfFile(partial, signal) }];
    for (const [at, each] of base?.paths.entries() ?? []) {
      files.push({ path: fromFolder(each), sha256: base?.digests?.[at] ?? (await digestOfFile(each, signal)) });
    }
    const index = { id: written.id, createdAt: written.createdAt, recipients, files, signatures };
    await replaceFile(indexPath(path), (indexOutput) => pipeline(encodeIndex(index, site), indexOutput));
    return written;
  });
  return { ...contents, path, size: (await stat(path)).size, isIncremental: base !== undefined };
}

async function refuseToReplace(path: string, base: Base): Promise<void> {
  const real = await realpath(path).catch(() => null);
  for (const needed of base.paths) {
    if (real !== (await realpath(needed))) continue;
    throw new PosternError("invalid", `The new backup would replace ${needed}, which it needs. Give it another name.`);
  }
}

/**
 * Writes to a temporary file and renames it once it is complete and synced, so a failure never replaces a good file.
 */
async function replaceFile<Result>(
  path: string,
  write: (output: Writable, partial: string) => Promise<Result>,
): Promise<Result> {
  const partial = `${path}.${process.pid}.partial`;
  let output: Writable | undefined;
  try {
    output = (await open(partial, "wx", 0o600)).createWriteStream({ flush: true });
    const result = await write(output, partial);
    await rename(partial, path);
    const folder = await open(dirname(path));
    await folder.sync().finally(() => folder.close());
    return result;
  } catch (cause) {
    output?.destroy();
    await rm(partial, { force: true }).catch(() => {});
    throw fileError(cause, `${path} cannot be written`);
  }
}

/** Runs a backup and records how it ended. One that is stopped on purpose has not failed, and is not recorded. */
export async function recordingOutcome(
  database: Database,
  attempt: Pick<BackupRun, "trigger" | "path" | "encrypted"> & { signal?: AbortSignal },
  work: () => Promise<WrittenFile>,
): Promise<WrittenFile> {
  const { signal, ...known } = attempt;
  const startedAt = new Date();
  const record = async (outcome: Pick<BackupRun, "path" | "incremental" | "size" | "error">): Promise<void> => {
    // A database of an older release is backed up without being migrated, and may lack the table.
    const [table] = await database.query("SELECT WHERE to_regclass('backup_runs') IS NOT NULL");
    if (table) await recordRun(database, { ...known, ...outcome, startedAt, finishedAt: new Date() });
  };
  let written: WrittenFile;
  try {
    written = await work();
  } catch (error) {
    const reason = isPosternError(error) ? error.message : `The backup failed: ${(error as Error).message}`;
    const failure = { path: resolve(known.path), incremental: false, size: null, error: reason };
    // If the database is what failed, that error is the one to report.
    if (!signal?.aborted) await record(failure).catch(() => {});
    throw error;
  }
  // The file is good even if the database takes no writes, as when its disk is full or it is read-only.
  const success = { path: resolve(written.path), incremental: written.isIncremental, size: written.size, error: null };
  await record(success).catch(() => {});
  return written;
}
