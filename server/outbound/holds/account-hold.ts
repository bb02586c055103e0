import { type Queryable, statement } from "../../../db/statement.ts";
import { tracingDeliveries } from "../../../db/trace.ts";
import { IS_SENT_BY_ACCOUNT } from "../../accounts/queued-mail.ts";
import type { AccountId } from "../../store/types.ts";
import type { ClaimedDelivery, DeliveryKey } from "../queue/types.ts";

// A delivery is on hold while its `hold` is set, and only an administrator clears that. An account is on hold while its
// row in `sending_holds` has a `since`. Its mail to other servers is then accepted and put on hold. Its local mail is
// still delivered, so that its owner can write to an administrator.

export interface AccountOnHold {
  account: AccountId;
  address: string;
  /** Why its new mail is put on hold. Null if only earlier mail is on hold, as after the account was disabled. */
  reason: string | null;
  since: Date;
  /** How many of its messages are on hold. */
  messages: number;
}

/**
 * SQL for the hold that the account's state requires, given rows named `delivery` and `message`. It is NULL for a
 * delivery that an administrator has released.
 */
const CALLED_FOR = `CASE
  WHEN delivery.hold_changed_at IS NOT NULL OR NOT (${IS_SENT_BY_ACCOUNT}) THEN NULL
  WHEN (SELECT disabled FROM accounts WHERE id = $1) THEN 'disabled'
  WHEN delivery.destination <> '' AND (SELECT since IS NOT NULL FROM sending_holds WHERE account_id = $1) THEN 'account'
  END`;

const APPLY_TO_ONE = statement(
  tracingDeliveries(
    "held",
    `
  UPDATE outbound_deliveries AS delivery SET hold = ${CALLED_FOR}, hold_changed_at = now()
  FROM outbound_messages AS message
  WHERE (delivery.account_id, delivery.id, destination) = ($1, $2, $3) AND (message.account_id, message.id) = ($1, $2)
    AND ${CALLED_FOR} IS NOT NULL
  RETURNING delivery.*`,
  ),
);

/** Skips locked rows, since waiting could deadlock. A skipped delivery is caught before its next attempt or batch. */
const APPLY_TO_ALL = statement(
  tracingDeliveries(
    "held",
    `
  UPDATE outbound_deliveries SET hold = 'account', hold_changed_at = now() WHERE (account_id, id, destination) IN (
    SELECT account_id, id, destination FROM outbound_deliveries AS delivery
    JOIN outbound_messages AS message USING (account_id, id)
    WHERE account_id = $1 AND id >= $2 AND hold IS NULL AND ${CALLED_FOR} = 'account'
    FOR UPDATE OF delivery SKIP LOCKED)
  RETURNING *`,
  ),
);

const MAY_GO_ON = statement(`
  SELECT FROM outbound_deliveries AS delivery JOIN outbound_messages AS message USING (account_id, id)
  WHERE (account_id, id, destination) = ($1, $2, $3) AND hold IS NULL AND ${CALLED_FOR} IS NULL`);

const BEGIN = statement(`
  INSERT INTO sending_holds (account_id, since, reason) VALUES ($1, now(), $2)
  ON CONFLICT (account_id) DO UPDATE SET since = now(), reason = $2 WHERE sending_holds.since IS NULL
  RETURNING account_id`);

const LIFT = statement(`
  UPDATE sending_holds SET since = NULL, reason = NULL,
    reviewed_through = (SELECT coalesce(max(id), 0) FROM outbound_messages WHERE account_id = $1)
  WHERE account_id = $1 AND since IS NOT NULL RETURNING account_id`);

const ON_HOLD = statement<AccountOnHold>(`
  SELECT accounts.id AS account, address, reason, coalesce(own.since, mail.since) AS since, coalesce(messages, 0) AS messages
  FROM (SELECT * FROM sending_holds WHERE since IS NOT NULL) AS own
  FULL JOIN (
    SELECT account_id, min(hold_changed_at) AS since, count(DISTINCT id)::int AS messages
    FROM outbound_deliveries WHERE hold IS NOT NULL GROUP BY account_id) AS mail USING (account_id)
  JOIN accounts ON accounts.id = account_id
  ORDER BY address`);

/** The accounts that are on hold or have mail on hold, by address. */
export function accountsOnHold(database: Queryable): Promise<AccountOnHold[]> {
  return database.query(ON_HOLD);
}

/** Puts the account on hold, with its waiting mail to other servers. False if it was on hold already. */
export async function beginAccountHold(transaction: Queryable, account: AccountId, reason: string): Promise<boolean> {
  const isNew = (await transaction.query(BEGIN, [account, reason])).length > 0;
  await applyAccountHold(transaction, account, 0);
  return isNew;
}

/**
 * Lifts the hold on the account's new mail. Mail already on hold stays so. Returns false if the account was not on
 * hold.
 */
export async function liftAccountHold(transaction: Queryable, account: AccountId): Promise<boolean> {
  return (await transaction.query(LIFT, [account])).length > 0;
}

/** If the account is on hold, puts its messages with ids from `first` on hold too. */
export async function applyAccountHold(transaction: Queryable, account: AccountId, first: number): Promise<void> {
  await transaction.query(APPLY_TO_ALL, [account, first]);
}

/**
 * Puts a delivery on hold just before an attempt, if its account requires that, and returns whether it did. This
 * catches mail that was queued while the account was being disabled or put on hold.
 */
export async function holdIfCalledFor(
  transaction: Queryable,
  { account, id, destination }: DeliveryKey,
): Promise<boolean> {
  return (await transaction.query(APPLY_TO_ONE, [account, id, destination])).length > 0;
}

/** Whether an attempt that is under way must stop, because its delivery has been put on hold or dropped. */
export async function mustStop(database: Queryable, { account, id, destination }: ClaimedDelivery): Promise<boolean> {
  return (await database.query(MAY_GO_ON, [account, id, destination])).length === 0;
}
