import { createHash, randomBytes } from "node:crypto";
import type { AccountId } from "../store/types.ts";

export function newToken(): string {
  return randomBytes(32).toString("base64url");
}

/**
 * Returns the account id that a session or invitation token starts with, which is the shard key. A malformed token
 * gives 0, which no account has.
 */
export function accountIdOf(token: string): AccountId {
  const id = Number(/^(\d+)\./.exec(token)?.[1]);
  return (id < 2 ** 31 ? id : 0) as AccountId;
}

/** A token has 256 random bits, so a fast hash without a salt is enough. */
export function hashToken(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
