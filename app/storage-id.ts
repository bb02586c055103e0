import { createHash } from "node:crypto";
import type { Account } from "../server/accounts/api.ts";

/**
 * Names an account in the browser's storage. One origin may serve several databases in turn, whose ids all start at 1
 * and may have the same addresses. It is a hash because the storage outlives the session.
 */
export function storageIdOf({ id, address }: Account, createdAt: Date, sandbox: boolean): string {
  return createHash("sha256")
    .update(JSON.stringify([id, address, createdAt, sandbox]))
    .digest("hex")
    .slice(0, 24);
}
