import { statement } from "../../../db/statement.ts";
import { type Context, NOBODY } from "../context.ts";

const BATCH = 1000;

const PRUNE = statement(`
  WITH old AS (
    DELETE FROM outbound_messages WHERE (account_id, id) IN (
      SELECT account_id, id FROM outbound_messages AS message
      WHERE finished_at < now() - interval '90 days' OR finished_at IS NOT NULL
        AND (account_id = ${NOBODY} OR NOT EXISTS (SELECT FROM accounts WHERE id = message.account_id))
      LIMIT ${BATCH} FOR UPDATE SKIP LOCKED)
    RETURNING account_id, id),
  recipients AS (DELETE FROM outbound_recipients WHERE (account_id, id) IN (SELECT * FROM old))
  SELECT FROM old`);

const PRUNE_POLICIES = statement("DELETE FROM mta_sts_policies WHERE expires_at < now()");

/** Forgets the results that are old or that nobody can look at. */
export async function prune({ connection, jobs }: Context): Promise<void> {
  while ((await connection.query(PRUNE)).length === BATCH);
  await connection.query(PRUNE_POLICIES);
  await jobs.removeDead();
}
