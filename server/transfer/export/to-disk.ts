import { mkdir, open, readdir, rename, rm, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { PosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import type { ExportFormat } from "../api.ts";
import { asTarGz, asZip } from "./archives.ts";
import { type ExportFile, exportFiles, listForExport, mbox } from "./export.ts";

export interface ExportOptions {
  format: ExportFormat;
  mailbox?: string;
}

/**
 * Exports to a file or folder. It writes under a temporary name and renames at the end, so that anything at `path` is
 * complete. It never overwrites.
 */
export async function exportToPath(
  account: AccountStore,
  path: string,
  { format, mailbox }: ExportOptions,
): Promise<{ mailboxes: number; messages: number }> {
  const target = resolve(path);
  const [isZip, isTar] = [/\.zip$/i.test(target), /\.(?:tar\.gz|tgz)$/i.test(target)];
  if ((isZip && format !== "mbox") || (isTar && format !== "maildir")) {
    throw new PosternError(
      "invalid",
      "An mbox export can be a .zip, and a Maildir a .tar.gz. Otherwise name a folder.",
    );
  }
  const existing = await stat(target).catch(() => null);
  if (existing && !(existing.isDirectory() && (await readdir(target)).length === 0)) {
    throw new PosternError("already-exists", `${path} already exists. Name a new file, or a new or empty folder.`);
  }
  const listed = await listForExport(account, mailbox);
  const files = exportFiles(account, listed, format);
  const isOneFile = format === "mbox" && mailbox !== undefined && !existing;
  // An empty folder may be a mount point, which nothing can be renamed over.
  const partial = existing ? join(target, ".partial") : `${target}.${process.pid}.partial`;
  try {
    if (!existing && (isZip || isTar))
      await writeFile(partial, { content: isZip ? asZip(files) : asTarGz(files, "Maildir") });
    else if (isOneFile) await writeFile(partial, { content: mbox(account, listed[0]?.entries ?? []) });
    else await writeFolder(partial, files);
    if (existing) for (const name of await readdir(partial)) await rename(join(partial, name), join(target, name));
    else await rename(partial, target);
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
  return { mailboxes: listed.length, messages: listed.reduce((sum, { entries }) => sum + entries.length, 0) };
}

async function writeFolder(root: string, files: AsyncIterable<ExportFile>): Promise<void> {
  let made = "";
  for await (const file of files) {
    const path = join(root, file.path);
    const folder = file.content ? dirname(path) : path;
    if (folder !== made) await mkdir(folder, { recursive: true, mode: 0o700 });
    made = folder;
    if (file.content) await writeFile(path, file);
  }
}

async function writeFile(path: string, { content = [], modified }: Omit<ExportFile, "path">): Promise<void> {
  const file = await open(path, "ax", 0o600);
  try {
    for await (const chunk of content) await file.appendFile(chunk);
    // Dovecot takes a Maildir file's time for the time of arrival.
    if (modified !== undefined) await file.utimes(new Date(modified), new Date(modified));
    else await file.sync();
  } finally {
    await file.close();
  }
}
