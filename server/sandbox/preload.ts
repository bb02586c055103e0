import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { isPosternError, PosternError } from "../base/errors.ts";
import { beginImport } from "../transfer/import/import.ts";
import type { SandboxParts } from "./parts.ts";
import { isVisible, preloadSource } from "./preload-source.ts";
import { findUser } from "./users.ts";

const LAYOUT = "Put mail in FOLDER/ADDRESS/MAILBOX/NAME.eml.";

/**
 * Imports each subfolder into the account that it is named after. It throws if any message is lost, because a test must
 * not start with only part of its mail.
 */
export async function preload(parts: SandboxParts, folder: string): Promise<void> {
  const names = await readdir(folder).catch(({ code }: NodeJS.ErrnoException) => {
    throw refusal(folder, `It cannot be read as a folder (${code}).`);
  });
  for (const name of names.filter(isVisible).sort()) {
    const path = join(folder, name);
    try {
      if ((await stat(path)).isDirectory()) await preloadAccount(parts, name, path);
      else if (/\.(eml|mbox)$/i.test(name)) throw new PosternError("invalid", `It belongs to no account. ${LAYOUT}`);
    } catch (error) {
      throw isPosternError(error, "invalid") ? refusal(path, error.message) : error;
    }
  }
}

async function preloadAccount(parts: SandboxParts, name: string, path: string): Promise<void> {
  if (!(await findUser(parts, name))) await parts.accounts.resolve(name);
  const account = await findUser(parts, name);
  if (!account) throw new PosternError("invalid", `Its name is not that of an account. ${LAYOUT}`);
  const run = await beginImport(parts, account.id, name, { maxMessageSize: parts.settings.maxMessageSize });
  const { problems } = await run(preloadSource(path));
  const lost = problems.find((problem) => problem.lost);
  if (lost) throw new PosternError("invalid", `${lost.where}: ${lost.reason}.`);
}

function refusal(path: string, reason: string): PosternError {
  return new PosternError("invalid", `${path} cannot be preloaded. ${reason}`);
}
