import { createHash, timingSafeEqual } from "node:crypto";

/** Compares a secret token in constant time, wherever the two differ and whatever their lengths. */
export function isToken(given: unknown, token: string): boolean {
  return typeof given === "string" && timingSafeEqual(digest(given), digest(token));
}

function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
