import type { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import type { JunkReason } from "../../sender-checks/junk-weights.ts";
import type { AccountId } from "../../store/types.ts";

const INSERT = statement("INSERT INTO junk_verdicts (account_id, email_id, reasons) VALUES ($1, $2, $3)");
const SELECT = statement<{ reasons: JunkReason[] }>(
  "SELECT reasons FROM junk_verdicts WHERE (account_id, email_id) = ($1, $2)",
);

export function recordJunkReasons(
  transaction: Transaction,
  account: AccountId,
  email: number,
  reasons: readonly JunkReason[],
): void {
  transaction.send(INSERT, [account, email, JSON.stringify(reasons)]);
}

/** Returns why an email was junked. Empty unless this server filed it in Junk on arrival. */
export async function recordedJunkReasons(
  database: Queryable,
  account: AccountId,
  email: number,
): Promise<JunkReason[]> {
  return (await database.query(SELECT, [account, email]))[0]?.reasons ?? [];
}
