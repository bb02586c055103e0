import type { Transaction } from "../../../db/driver/transaction.ts";
import type { StoreServices } from "../account.ts";
import { allMailboxes } from "../mailboxes/record.ts";
import type { AccountId } from "../types.ts";
import { DELEGATE_PREFIX, delegateKey } from "./rights.ts";

/**
 * The owners whose mailboxes hold rights or private annotations of account $1. `sharers` can find them all, because it
 * keeps a row even after the rights are withdrawn.
 */
const OWNERS = `
  SELECT DISTINCT owner_id AS host FROM sharers WHERE account_id IN ($1, 0) AND owner_id <> $1 AND (
    EXISTS (SELECT FROM mailboxes WHERE account_id = owner_id AND grants ?| ARRAY[$1::int::text, '${DELEGATE_PREFIX}' || $1::int::text])
    OR EXISTS (SELECT FROM annotations WHERE account_id = owner_id AND user_id = $1))`;

/**
 * See `Store.forgetGuest`. Each owner's account gets a write of its own, so that its sessions are told of the change.
 */
export async function forgetGuest({ database, committer }: StoreServices, guest: AccountId): Promise<void> {
  for (const { host } of await database.query<{ host: AccountId }>(OWNERS, [guest])) {
    await committer.run(host, async (accountTransaction) => {
      const [modSeq, mailboxes] = await Promise.all([
        accountTransaction.nextModSeq(),
        allMailboxes(accountTransaction.transaction, host),
      ]);
      for (const mailbox of mailboxes) {
        const { [guest]: rights, [delegateKey(guest)]: delegated, ...grants } = mailbox.grants;
        if ((rights ?? delegated) !== undefined)
          accountTransaction.record({ ...mailbox, grants }, modSeq, { kind: "mailbox" });
      }
      accountTransaction.transaction.send("DELETE FROM annotations WHERE account_id = $1 AND user_id = $2", [
        host,
        guest,
      ]);
    });
  }
}

const DELETE_GUESTS_ROWS = `
  WITH keys AS (DELETE FROM access_keys WHERE mailbox_id IN (SELECT id FROM mailboxes WHERE account_id = $1))
  DELETE FROM sharers WHERE owner_id = $1`;

/** Deletes the rows that guests have for the mailboxes of `owner`. Call it before those mailboxes are deleted. */
export async function forgetOwner(transaction: Transaction, owner: AccountId): Promise<void> {
  await transaction.query(DELETE_GUESTS_ROWS, [owner]);
}
