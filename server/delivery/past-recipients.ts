import { textArray } from "../../db/driver/arrays.ts";
import type { Transaction } from "../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../db/statement.ts";
import { canonicalAddress } from "../address/canonical.ts";
import type { AccountId } from "../store/types.ts";

const INSERT = statement(`
  INSERT INTO past_recipients (account_id, address) SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING`);
const SELECT = statement("SELECT FROM past_recipients WHERE (account_id, address) = ($1, $2)");

/** For mail that the user has written. An automatic reply or a forward says nothing of whom they know. */
export function notePastRecipients(transaction: Transaction, account: AccountId, addresses: readonly string[]): void {
  const canonical = addresses.flatMap((address) => canonicalAddress(address, "")?.address ?? []);
  transaction.send(INSERT, [account, textArray(canonical)]);
}

/** `address` is canonical. */
export async function isPastRecipient(database: Queryable, account: AccountId, address: string): Promise<boolean> {
  return (await database.query(SELECT, [account, address])).length > 0;
}
