import { type Queryable, statement } from "../../db/statement.ts";
import { tracingDeliveries } from "../../db/trace.ts";
import type { AccountId } from "../store/types.ts";

/**
 * Whether the row of `outbound_messages` named `message` is mail that its account sends. The others are mail for the
 * account, which waits in the queue until there is room for it.
 */
export const IS_SENT_BY_ACCOUNT = "message.handling ->> 'kind' IS DISTINCT FROM 'copy'";

const HOLD = statement(
  tracingDeliveries(
    "held",
    `
  UPDATE outbound_deliveries AS delivery SET hold = $2, hold_changed_at = now()
  FROM outbound_messages AS message
  WHERE delivery.account_id = $1 AND (message.account_id, message.id) = ($1, delivery.id)
    AND hold IS NULL AND ${IS_SENT_BY_ACCOUNT}
  RETURNING delivery.*`,
  ),
);

/**
 * Puts all the queued and scheduled mail of an account on hold, until an administrator releases it. This is here rather
 * than in server/outbound because it commits in the transaction that disables the account.
 */
export async function holdQueuedMail(
  transaction: Queryable,
  account: AccountId,
  reason: "disabled" | "break-in",
): Promise<void> {
  await transaction.query(HOLD, [account, reason]);
}
