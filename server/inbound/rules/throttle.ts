import type { Transaction } from "../../../db/driver/transaction.ts";
import { statement } from "../../../db/statement.ts";
import type { AccountId } from "../../store/types.ts";

/**
 * The hourly limit on recipients of mail that any incoming message can trigger: notifications, and vacation replies
 * with a period of less than a day.
 */
const MAX_PER_HOUR = 100;

const COUNT = statement(`
  INSERT INTO sieve_throttles AS throttle (account_id, expires_at, recipients) VALUES ($1, now() + interval '1 hour', $2)
  ON CONFLICT (account_id) DO UPDATE SET
    expires_at = CASE WHEN throttle.expires_at > now() THEN throttle.expires_at ELSE excluded.expires_at END,
    recipients = CASE WHEN throttle.expires_at > now() THEN throttle.recipients ELSE 0 END + excluded.recipients
  WHERE throttle.expires_at <= now() OR throttle.recipients + excluded.recipients <= ${MAX_PER_HOUR}
  RETURNING 1`);

/** Counts these recipients and returns true, or returns false if they would take the account over its limit. */
export async function maySend(transaction: Transaction, account: AccountId, recipients: number): Promise<boolean> {
  return (await transaction.query(COUNT, [account, recipients])).length > 0;
}
