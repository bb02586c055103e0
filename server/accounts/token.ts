import { createHash, randomBytes } from "node:crypto";

export function newToken(): string {
  return randomBytes(32).toString("base64url");
}

/** A token has 256 random bits, so a fast hash without a salt is enough. */
export function hashToken(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}
