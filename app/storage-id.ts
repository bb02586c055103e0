import { createHash } from "node:crypto";
import type { Account } from "../server/accounts/api.ts";

/**
 * Returns the id under which the browser stores an account's data. One origin may serve several databases over time,
 * and they can have the same account ids and addresses. The id is a hash, so that it reveals nothing when the storage
 * outlives the session.
 */
export function storageIdOf({ id, address }: Account, createdAt: Date, sandbox: boolean): string {
  return createHash("sha256")
    .update(JSON.stringify([id, address, createdAt, sandbox]))
    .digest("hex")
    .slice(0, 24);
}
