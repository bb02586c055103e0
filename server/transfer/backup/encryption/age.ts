/** An encrypted backup is a plain backup inside an ordinary age file. The age library is loaded on first use. */
import type { Encrypter } from "age-encryption";
import { PosternError } from "../../../base/errors.ts";
import { damaged } from "../errors.ts";

/** Public keys or a passphrase. The age format does not allow both in one file. */
export type Encryption = { recipients: readonly string[] } | { passphrase: string };

/** The secrets to try when opening an encrypted backup. */
export interface Keys {
  identities?: readonly string[];
  passphrases?: readonly string[];
}

export class KeyNeededError extends PosternError {}

const MAGIC = "age-encryption.org/v1\n";
const ARMOR = "-----BEGIN AGE ENCRYPTED FILE-----";

/** Returns the keys in a file that `age-keygen` writes or `age -R` reads: one on each line, among comments. */
export function keysIn(text: string): string[] {
  const lines = text.split("\n").map((line) => line.trim());
  return lines.filter((line) => line !== "" && !line.startsWith("#"));
}

/** Tells from a file's first hundred octets whether and how it is encrypted. */
export function encryptionOf(start: Buffer): "none" | "passphrase" | "recipients" {
  const text = start.toString("latin1");
  if (text.startsWith(ARMOR)) {
    throw new PosternError(
      "invalid",
      "The backup is in age's ASCII armor, which Postern does not read. Decrypt it with age.",
    );
  }
  if (!text.startsWith(MAGIC)) return "none";
  return text.startsWith(`${MAGIC}-> scrypt `) ? "passphrase" : "recipients";
}

/** Throws `invalid` if a recipient is not an age public key. */
export async function createEncrypter(encryption: Encryption): Promise<Encrypter> {
  const encrypter = new (await import("age-encryption")).Encrypter();
  if ("passphrase" in encryption) {
    encrypter.addRecipient(new (await import("./passphrase.ts")).Passphrase(encryption.passphrase));
    return encrypter;
  }
  if (encryption.recipients.length === 0) throw new PosternError("invalid", "No public key was given to encrypt to.");
  for (const recipient of encryption.recipients) {
    try {
      encrypter.addRecipient(recipient);
    } catch {
      // Quote the text only if it looks like a public key. Anything else may be a secret that was given by mistake.
      const what = /^age1[a-z0-9]*$/.test(recipient) ? recipient : "A recipient";
      throw new PosternError(
        "invalid",
        `${what} is not an age public key. Give the age1… line that age-keygen prints.`,
      );
    }
  }
  return encrypter;
}

export async function* encrypt(plain: AsyncIterable<Buffer>, encrypter: Encrypter): AsyncIterable<Buffer> {
  yield* buffersOf(await encrypter.encrypt(webStreamOf(plain)));
}

export async function decrypt(
  encrypted: AsyncIterable<Buffer>,
  kind: "passphrase" | "recipients",
  { identities = [], passphrases = [] }: Keys,
): Promise<AsyncIterable<Buffer>> {
  const needed = kind === "passphrase" ? "passphrase" : "secret key";
  if ((kind === "passphrase" ? passphrases : identities).length === 0) {
    throw new KeyNeededError("not-allowed", `The backup is encrypted, and its ${needed} is needed to open it.`);
  }
  const decrypter = new (await import("age-encryption")).Decrypter();
  const { Passphrase } = await import("./passphrase.ts");
  for (const passphrase of passphrases) decrypter.addIdentity(new Passphrase(passphrase));
  try {
    for (const identity of identities) decrypter.addIdentity(identity);
  } catch {
    // The library's error may quote the key.
    throw new PosternError("invalid", "That is not an age secret key, which starts with AGE-SECRET-KEY-.");
  }
  try {
    return buffersOf(await decrypter.decrypt(webStreamOf(encrypted)));
  } catch (cause) {
    if (!(cause instanceof Error && cause.message.startsWith("no identity matched"))) throw damaged(cause);
    throw new PosternError("not-allowed", `That ${needed} does not open the backup.`);
  }
}

/**
 * Converts to a web stream that reads one chunk ahead. `Readable.toWeb` counts its high-water mark in chunks rather
 * than bytes, and would buffer gigabytes.
 */
function webStreamOf(pieces: AsyncIterable<Buffer>): ReadableStream<Uint8Array> {
  const iterator = pieces[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const next = await iterator.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
}

async function* buffersOf(stream: ReadableStream<Uint8Array>): AsyncIterable<Buffer> {
  const reader = stream.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    yield Buffer.from(next.value.buffer, next.value.byteOffset, next.value.byteLength);
  }
}
