import { createHash, createHmac, pbkdf2, randomBytes, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import saslprep from "@mongodb-js/saslprep";
import { LRUCache } from "lru-cache";
import { PosternError } from "../../base/errors.ts";
import { cramVerifier } from "./cram-verifier.ts";

/** The PBKDF2 iteration count. A SCRAM client repeats this work at each login, and some refuse a count above 65,536. */
export const ITERATIONS = 60_000;
const SALT_LENGTH = 16;
const MAX_PASSWORD_LENGTH = 1024;
const CACHED_PASSWORDS = 20_000;

export type ScramHash = "sha256" | "sha1";
const KEY_LENGTH = { sha256: 32, sha1: 20 } as const;

/** All that is kept of a password. */
export interface Verifiers {
  salt: Buffer;
  iterations: number;
  /** StoredKey, then ServerKey (RFC 5802 §3). */
  sha256: Buffer;
  sha1: Buffer;
  cramMd5: Buffer | null;
}

export async function makeVerifiers(
  password: string,
  iterations: number,
  salt: Buffer = randomBytes(SALT_LENGTH),
): Promise<Verifiers> {
  const prepared = preparePassword(password);
  if (prepared === null) throw new PosternError("invalid", whyUnusable(password));
  const [sha256, sha1] = await Promise.all([
    deriveKeys("sha256", prepared, salt, iterations),
    deriveKeys("sha1", prepared, salt, iterations),
  ]);
  return { salt, iterations, sha256, sha1, cramMd5: cramVerifier(password) };
}

/**
 * Returns fake verifiers for a name that has no password. They cost the same to check, show the same salt each time,
 * and match nothing.
 */
export function madeUpVerifiers(name: string, saltKey: Buffer, iterations: number): Verifiers {
  return {
    salt: createHmac("sha256", saltKey).update(name).digest().subarray(0, SALT_LENGTH),
    iterations,
    sha256: randomBytes(2 * KEY_LENGTH.sha256),
    sha1: randomBytes(2 * KEY_LENGTH.sha1),
    cramMd5: randomBytes(32),
  };
}

export function scramKeys(verifiers: Verifiers, hash: ScramHash): { storedKey: Buffer; serverKey: Buffer } {
  const keys = verifiers[hash];
  return { storedKey: keys.subarray(0, KEY_LENGTH[hash]), serverKey: keys.subarray(KEY_LENGTH[hash]) };
}

/**
 * Checks passwords, and caches the right ones because mail clients log in over and over. A cache entry is an HMAC of
 * the password and its verifier, under a key that never leaves the process. Changing the password therefore invalidates
 * the entry.
 */
export class PasswordChecker {
  readonly #key = randomBytes(32);
  readonly #right: LRUCache<string, true>;

  constructor(max = CACHED_PASSWORDS) {
    this.#right = new LRUCache({ max });
  }

  /** The position of the password's verifiers, or -1. The candidates share a salt, so one hashing serves them all. */
  async match(password: string, candidates: readonly Verifiers[]): Promise<number> {
    const prepared = preparePassword(password);
    const [first] = candidates;
    if (prepared === null || !first) return -1;
    const entryOf = (keys: Buffer): string =>
      createHmac("sha256", this.#key).update(keys).update(prepared).digest("base64");
    const remembered = candidates.findIndex(({ sha256 }) => this.#right.get(entryOf(sha256)));
    if (remembered !== -1) return remembered;
    const derived = await deriveKeys("sha256", prepared, first.salt, first.iterations);
    const position = candidates.findIndex(({ sha256 }) => timingSafeEqual(derived, sha256));
    if (position !== -1) this.#right.set(entryOf(derived), true);
    return position;
  }
}

/** RFC 5802 §3. PBKDF2 runs in the thread pool. */
async function deriveKeys(hash: ScramHash, prepared: string, salt: Buffer, iterations: number): Promise<Buffer> {
  const salted = await promisify(pbkdf2)(prepared, salt, iterations, KEY_LENGTH[hash], hash);
  const clientKey = createHmac(hash, salted).update("Client Key").digest();
  const serverKey = createHmac(hash, salted).update("Server Key").digest();
  return Buffer.concat([createHash(hash).update(clientKey).digest(), serverKey]);
}

/**
 * Applies SASLprep (RFC 4013), or returns null for an unusable password. Characters newer than its Unicode 3.2, such as
 * emoji, are allowed.
 */
function preparePassword(password: string): string | null {
  if (password.length > MAX_PASSWORD_LENGTH) return null;
  try {
    return saslprep(password, { allowUnassigned: true }) || null;
  } catch {
    return null;
  }
}

function whyUnusable(password: string): string {
  if (password === "") return "The password is empty.";
  if (password.length > MAX_PASSWORD_LENGTH) return `A password can have at most ${MAX_PASSWORD_LENGTH} characters.`;
  return "A password cannot hold control characters, or mix right-to-left with left-to-right text.";
}
