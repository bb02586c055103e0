import { readFile } from "node:fs/promises";
import { type Encryption, type Keys, keysIn } from "../../../transfer/backup/encryption/age.ts";
import { fileError } from "../../../transfer/backup/errors.ts";
import { passwordIn, readPassword } from "../../password-input.ts";

interface PassphraseOptions {
  passphrase?: boolean;
  passphraseFile?: string;
}

export interface EncryptOptions extends PassphraseOptions {
  recipient?: string[];
  recipientsFile?: string[];
}

export interface DecryptOptions extends PassphraseOptions {
  identity?: string[];
}

export async function readEncryption(options: EncryptOptions): Promise<Encryption | undefined> {
  const { recipient, recipientsFile } = options;
  if (recipient || recipientsFile)
    return { recipients: [...(recipient ?? []), ...(await keysInFiles(recipientsFile))] };
  const passphrase = await readPassphrase("new", options);
  return passphrase === undefined ? undefined : { passphrase };
}

export async function readKeys(options: DecryptOptions): Promise<Required<Keys>> {
  const passphrase = await readPassphrase("existing", options);
  return { identities: await keysInFiles(options.identity), passphrases: passphrase === undefined ? [] : [passphrase] };
}

async function readPassphrase(kind: "new" | "existing", options: PassphraseOptions): Promise<string | undefined> {
  if (options.passphraseFile !== undefined) return passwordIn(await read(options.passphraseFile));
  return options.passphrase ? readPassword(kind, true) : undefined;
}

async function keysInFiles(paths: readonly string[] = []): Promise<string[]> {
  return (await Promise.all(paths.map(read))).flatMap((bytes) => keysIn(bytes.toString()));
}

function read(path: string): Promise<Buffer> {
  return readFile(path).catch((cause: unknown) => Promise.reject(fileError(cause, `${path} cannot be read`)));
}
