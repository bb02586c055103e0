import { isPosternError } from "../../base/errors.ts";
import type { AccountStore, MailboxIndex } from "../api.ts";
import type { MailboxId } from "../types.ts";

/**
 * Returns the index with every commit so far, from any node. It returns null if the mailbox has been deleted or the
 * user has lost the right to read it.
 */
export async function currentIndex(store: AccountStore, id: MailboxId): Promise<MailboxIndex | null> {
  try {
    const index = await store.index(id);
    return index.gone ? null : index;
  } catch (error) {
    if (isPosternError(error, "not-found") || isPosternError(error, "no-right")) return null;
    throw error;
  }
}
