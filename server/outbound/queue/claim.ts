import { randomUUID } from "node:crypto";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import type { MessageKey } from "../../delivery/api.ts";
import { NOBODY } from "../../delivery/api.ts";
import { type OutboundContext, writeAndNotify } from "../context.ts";
import { holdIfCalledFor } from "../holds/account-hold.ts";
import type { ClaimedDelivery, DeliveryKey, WaitingRecipient } from "./types.ts";

/**
 * How long a claim lasts, and so how long a dead node's deliveries wait. A live node renews it several times within
 * that.
 */
export const LEASE = "interval '20 seconds'";
export const RENEWAL_INTERVAL = 4000;

const LOCK = statement<{ held: boolean; orphaned: boolean }>(`
  SELECT held, account_id <> ${NOBODY} AND NOT EXISTS (SELECT FROM accounts WHERE id = $1) AS orphaned
  FROM outbound_messages WHERE account_id = $1 AND id = $2 FOR UPDATE`);

const TAKE = statement<Omit<ClaimedDelivery, keyof DeliveryKey | "recipients">>(`
  UPDATE outbound_deliveries AS delivery SET claim = $4, due_at = now() + ${LEASE}
  FROM outbound_messages AS message
  WHERE (delivery.account_id, delivery.id, destination) = ($1, $2, $3) AND (message.account_id, message.id) = ($1, $2)
    AND hold IS NULL AND (due_at <= now() OR claim = $4)
  RETURNING claim, attempts, warned, sender, size, eight_bit AS "eightBit", utf8_header AS "utf8Header",
    handling, dsn, trace, send_at AS "sendAt", greatest(send_at, hold_changed_at) AS "waitingSince", now() AS now`);

const WAITING = statement<WaitingRecipient>(`
  SELECT position, address, host_errors AS "hostErrors" FROM outbound_recipients
  WHERE (account_id, id, destination) = ($1, $2, $3) AND state IN ('queued', 'deferred') ORDER BY position`);

const RELEASE = statement("UPDATE outbound_messages SET held = false, undo = NULL WHERE (account_id, id) = ($1, $2)");

/** Skips locked rows, which are being finished or removed. Waiting for them could deadlock. */
const RENEW = statement(`
  UPDATE outbound_deliveries SET due_at = now() + ${LEASE} WHERE (account_id, id, destination) IN (
    SELECT account_id, id, destination FROM outbound_deliveries
    JOIN json_to_recordset($1) AS lease (account_id int, id bigint, destination text, claim uuid)
      USING (account_id, id, destination, claim)
    FOR UPDATE OF outbound_deliveries SKIP LOCKED)`);

const ERASE = statement(`
  WITH deliveries AS (DELETE FROM outbound_deliveries WHERE (account_id, id) = ($1, $2)),
  recipients AS (DELETE FROM outbound_recipients WHERE (account_id, id) = ($1, $2)),
  chunks AS (DELETE FROM outbound_chunks WHERE (account_id, id) = ($1, $2))
  DELETE FROM outbound_messages WHERE (account_id, id) = ($1, $2)`);

/**
 * Locks a message. Anything that changes its rows takes this lock first, but after the account's lock if it needs both.
 */
export async function lockMessage(
  transaction: Transaction,
  { account, id }: MessageKey,
): Promise<{ held: boolean; orphaned: boolean } | undefined> {
  return (await transaction.query(LOCK, [account, id]))[0];
}

export function eraseMessage(transaction: Transaction, { account, id }: MessageKey): void {
  transaction.send(ERASE, [account, id]);
}

/**
 * Takes the lease on a delivery that is due, or that was inserted with this claim. Returns null if there is nothing to
 * do, so it is harmless if two nodes try. A deleted account's message is erased instead.
 */
export async function claimDelivery(
  context: OutboundContext,
  key: DeliveryKey,
  claim: string = randomUUID(),
): Promise<ClaimedDelivery | null> {
  const { account, id, destination } = key;
  const taken = await context.database.transaction(async (transaction) => {
    const message = await lockMessage(transaction, key);
    if (message?.orphaned) eraseMessage(transaction, key);
    const [isPutOnHold, [delivery], recipients] = await Promise.all([
      holdIfCalledFor(transaction, key),
      transaction.query(TAKE, [account, id, destination, claim]),
      transaction.query(WAITING, [account, id, destination]),
    ]);
    if (!delivery) return { claimed: null, hasChanged: isPutOnHold };
    if (message?.held) transaction.send(RELEASE, [account, id]);
    return { claimed: { account, id, destination, ...delivery, recipients }, hasChanged: message?.held };
  });
  if (taken.hasChanged) await writeAndNotify(context, account, async () => {});
  return taken.claimed;
}

export async function renewLeases(database: Queryable, leases: readonly ClaimedDelivery[]): Promise<void> {
  const keys = leases.map(({ account, id, destination, claim }) => ({ account_id: account, id, destination, claim }));
  await database.query(RENEW, [JSON.stringify(keys)]);
}
