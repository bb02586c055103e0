import { textArray } from "../../db/driver/arrays.ts";
import type { Transaction } from "../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../db/statement.ts";
import { canonicalAddress } from "../address/canonical.ts";
import type { AccountId } from "../store/types.ts";

const INSERT = statement(`
  INSERT INTO past_recipients (account_id, address) SELECT $1, unnest($2::text[]) ON CONFLICT DO NOTHING`);
const SELECT = statement("SELECT FROM past_recipients WHERE (account_id, address) = ($1, $2)");

/** Records whom a user has written to, for the junk filter. It is not for automatic replies or forwards. */
export function notePastRecipients(transaction: Transaction, account: AccountId, addresses: readonly string[]): void {
  const canonical = addresses.flatMap((address) => canonicalAddress(address, "")?.address ?? []);
  transaction.send(INSERT, [account, textArray(canonical)]);
}

/** Whether the account has sent mail to this canonical address. */
export async function isPastRecipient(database: Queryable, account: AccountId, address: string): Promise<boolean> {
  return (await database.query(SELECT, [account, address])).length > 0;
}
