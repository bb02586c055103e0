import type { Transaction } from "../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../db/statement.ts";
import type { AccountId } from "../store/types.ts";
import type { SenderChecks } from "./types.ts";

const INSERT = statement("INSERT INTO sender_checks (account_id, email_id, checks) VALUES ($1, $2, $3)");
const SELECT = statement<{ checks: SenderChecks }>(
  "SELECT checks FROM sender_checks WHERE (account_id, email_id) = ($1, $2)",
);

export function recordChecks(transaction: Transaction, account: AccountId, email: number, checks: SenderChecks): void {
  transaction.send(INSERT, [account, email, JSON.stringify(checks)]);
}

/** Returns the checks recorded at delivery. Null for an email that did not arrive by SMTP, whatever its header says. */
export async function recordedChecks(
  database: Queryable,
  account: AccountId,
  email: number,
): Promise<SenderChecks | null> {
  return (await database.query(SELECT, [account, email]))[0]?.checks ?? null;
}
