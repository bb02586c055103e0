import { integerArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { slices } from "../../async/slices.ts";
import type { StoreServices } from "../account.ts";
import type { AccountId } from "../types.ts";
import { collectAccount } from "../upkeep/collect.ts";
import type { Erased } from "./api.ts";
import { release } from "./kept-entries.ts";
import { missingMailboxes, type RecoverySelection, where } from "./select.ts";

/** The row of a deleted mailbox must stay as long as any kept entry came from that mailbox. */
export const HOLDS_NO_MAIL =
  "(id IN (SELECT DISTINCT mailbox_id FROM expunged_entries WHERE account_id = $1)) IS NOT TRUE";

const FORGET_MAILBOXES = statement(
  `DELETE FROM deleted_mailboxes WHERE account_id = $1 AND id = ANY($2::int[]) AND ${HOLDS_NO_MAIL}`,
);

/** See `Recovery.erase`. */
export async function erase(
  services: StoreServices,
  account: AccountId,
  selection: RecoverySelection,
  announce?: (erased: Erased) => Promise<void>,
): Promise<Erased> {
  const { entries, matching, all, mailboxes } = selection;
  const erased = { messages: entries.length, mailboxes: missingMailboxes(selection).size };
  await announce?.(erased);

  // Erase the entries that match, and every other expunged entry with the same bytes as a recoverable match, such as
  // one that a move left behind. Matching only such a leftover does not erase the entry that it was moved to.
  const originals = new Set(entries.map(({ original }) => original));
  const matches = new Set(matching);
  const doomed = await where(all, (entry) => matches.has(entry) || originals.has(entry.original));
  for await (const slice of slices(doomed))
    await services.committer.run(account, (accountTransaction) => release(accountTransaction, slice));
  if (mailboxes.length > 0) {
    const values = [account, integerArray(mailboxes.map(({ id }) => id))];
    await services.committer.run(account, (accountTransaction) =>
      Promise.all([accountTransaction.nextModSeq(), accountTransaction.transaction.query(FORGET_MAILBOXES, values)]),
    );
  }
  // This also takes what was never recoverable, such as the earlier versions of a draft.
  if (selection.lastEmail > 0) for await (const _step of collectAccount(services, account, "at once"));
  return erased;
}
