import type { Database } from "../../../../db/database.ts";
import { PosternError } from "../../../base/errors.ts";
import { counted } from "../../../format/counts.ts";
import type { Contents } from "../../../transfer/backup/backup.ts";
import type { Encryption } from "../../../transfer/backup/encryption/age.ts";
import { type Base, loadBase } from "../../../transfer/backup/incremental/base.ts";
import { encryptionOfFile } from "../../../transfer/backup/read.ts";
import { readSite } from "../../../transfer/backup/site.ts";
import { recordingOutcome, writeBackupFile } from "../../../transfer/backup/write-file.ts";
import { withStore } from "../../with-store.ts";
import { type EncryptOptions, readEncryption } from "./keys.ts";

export async function backup(path: string, options: EncryptOptions & { base?: string }): Promise<number> {
  const encryption = await readEncryption(options);
  const written = await withStore({ mustExist: true, purpose: "backup" }, ({ database }) =>
    recordingOutcome(database, { trigger: "command", path, encrypted: encryption !== undefined }, async () => {
      const base = options.base === undefined ? undefined : await openBase(database, options.base, encryption);
      return writeBackupFile(database, { path, base, encryption });
    }),
  );
  console.log(`Backed up ${describe(written)} to ${path}.`);
  if (options.base !== undefined)
    console.log(`It holds only the changes since ${options.base}. Keep the two together.`);
  return 0;
}

async function openBase(database: Database, path: string, encryption: Encryption | undefined): Promise<Base> {
  if (!encryption && (await encryptionOfFile(path)) !== "none") {
    throw new PosternError(
      "invalid",
      `${path} is encrypted, so this backup must be too. Add --recipient or --passphrase.`,
    );
  }
  const passphrases = encryption && "passphrase" in encryption ? [encryption.passphrase] : [];
  return loadBase(path, await readSite(database), { passphrases });
}

export function describe({ accounts, messages }: Contents): string {
  return `${counted(accounts, "account")} and ${counted(messages, "message")}`;
}
