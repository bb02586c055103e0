import { createHash, randomBytes } from "node:crypto";
import type { AccountId } from "../store/types.ts";

export function newToken(): string {
  return randomBytes(32).toString("base64url");
}

/** The token of a session or an invitation starts with its account's id, the shard key. No account has the id 0. */
export function accountIdOf(token: string): AccountId {
  const id = Number(/^(\d+)\./.exec(token)?.[1]);
  return (id < 2 ** 31 ? id : 0) as AccountId;
}

/** A token has 256 random bits, so a fast hash without a salt is enough. */
export function hashToken(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
