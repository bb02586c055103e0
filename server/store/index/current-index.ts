import { isPosternError } from "../../base/errors.ts";
import type { AccountStore, MailboxIndex } from "../api.ts";
import type { MailboxId } from "../types.ts";

/** The index with every commit so far, another node's too; or null if the mailbox has just been deleted or withdrawn. */
export async function currentIndex(store: AccountStore, id: MailboxId): Promise<MailboxIndex | null> {
  try {
    const index = await store.index(id);
    return index.gone ? null : index;
  } catch (error) {
    if (isPosternError(error, "not-found") || isPosternError(error, "no-right")) return null;
    throw error;
  }
}
