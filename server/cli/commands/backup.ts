import { open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { PosternError } from "../../base/errors.ts";
import { type Contents, writeBackup } from "../../transfer/backup/backup.ts";
import { withStore } from "../with-store.ts";

/** The file gets its name only once it is whole and on disk, so a failed backup never replaces a good one. */
export async function backup(path: string): Promise<number> {
  const partial = `${path}.${process.pid}.partial`;
  try {
    const file = await open(partial, "wx", 0o600);
    const output = file.createWriteStream({ flush: true });
    const contents = await withStore({ mustExist: true, purpose: "backup" }, ({ database }) =>
      writeBackup(database.settings, output),
    );
    await rename(partial, path);
    const folder = await open(dirname(path));
    await folder.sync().finally(() => folder.close());
    console.log(`Backed up ${describe(contents)} to ${path}.`);
    return 0;
  } catch (cause) {
    await rm(partial, { force: true });
    throw fileError(cause, `${path} cannot be written`);
  }
}

export function describe({ accounts, messages }: Contents): string {
  const counted = (count: number, noun: string): string =>
    `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  return `${counted(accounts, "account")} and ${counted(messages, "message")}`;
}

export function fileError(cause: unknown, what: string): unknown {
  const { syscall, message } = cause as NodeJS.ErrnoException;
  return syscall ? new PosternError("invalid", `${what}: ${message.replace(/^E\w+: |,.*/gs, "")}.`, { cause }) : cause;
}
