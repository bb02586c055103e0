import type { Transaction } from "../../../db/driver/transaction.ts";
import { statement } from "../../../db/statement.ts";
import type { AccountId } from "../../store/types.ts";

/** Recipients in an hour of what a stranger's every message can set off: notifications, and frequent vacation replies. */
const MAX_PER_HOUR = 100;

const COUNT = statement(`
  INSERT INTO sieve_throttles AS throttle (account_id, expires_at, recipients) VALUES ($1, now() + interval '1 hour', $2)
  ON CONFLICT (account_id) DO UPDATE SET
    expires_at = CASE WHEN throttle.expires_at > now() THEN throttle.expires_at ELSE excluded.expires_at END,
    recipients = CASE WHEN throttle.expires_at > now() THEN throttle.recipients ELSE 0 END + excluded.recipients
  WHERE throttle.expires_at <= now() OR throttle.recipients + excluded.recipients <= ${MAX_PER_HOUR}
  RETURNING 1`);

/** Counts a message to this many recipients, unless that would take the account over its limit. */
export async function maySend(transaction: Transaction, account: AccountId, recipients: number): Promise<boolean> {
  return (await transaction.query(COUNT, [account, recipients])).length > 0;
}
