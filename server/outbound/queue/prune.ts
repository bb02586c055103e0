import { statement } from "../../../db/statement.ts";
import { NOBODY } from "../../delivery/api.ts";
import { BOUNCE_DAYS, CONTENT_DAYS } from "../../delivery/forwards.ts";
import type { OutboundContext } from "../context.ts";

const BATCH = 1000;

const PRUNE = statement(`
  WITH old AS (
    DELETE FROM outbound_messages WHERE (account_id, id) IN (
      SELECT account_id, id FROM outbound_messages AS message
      WHERE CASE WHEN account_id = ${NOBODY} THEN finished_at IS NOT NULL
          AND (handling IS NULL OR finished_at < now() - interval '${BOUNCE_DAYS} days')
        ELSE finished_at < now() - interval '90 days' OR NOT EXISTS (SELECT FROM accounts WHERE id = message.account_id) END
      LIMIT ${BATCH} FOR UPDATE SKIP LOCKED)
    RETURNING account_id, id),
  deliveries AS (DELETE FROM outbound_deliveries WHERE (account_id, id) IN (SELECT * FROM old)),
  chunks AS (DELETE FROM outbound_chunks WHERE (account_id, id) IN (SELECT * FROM old)),
  recipients AS (DELETE FROM outbound_recipients WHERE (account_id, id) IN (SELECT * FROM old))
  SELECT FROM old`);

/** Deletes the trails and content of forwards once it is too late for a bounce or a loop to bring them back. */
const PRUNE_FORWARDS = statement(`
  WITH trails AS (DELETE FROM forward_trails WHERE created_at < now() - interval '${CONTENT_DAYS} days')
  DELETE FROM outbound_chunks WHERE (account_id, id) IN (
    SELECT account_id, id FROM outbound_messages
    WHERE handling ->> 'kind' = 'forward' AND finished_at < now() - interval '${CONTENT_DAYS} days')`);

const PRUNE_POLICIES = statement("DELETE FROM mta_sts_policies WHERE expires_at < now()");

/**
 * Deletes old results, results that belong to no account, a deleted account's messages, and expired MTA-STS policies.
 */
export async function prune({ database }: OutboundContext): Promise<void> {
  while ((await database.query(PRUNE)).length === BATCH);
  await database.query(PRUNE_FORWARDS);
  await database.query(PRUNE_POLICIES);
}
