import type { Transaction } from "../../../db/transaction.ts";
import type { AccountId } from "../../store/types.ts";

const PER_ACCOUNT_TABLES = `
  SELECT c.oid::regclass::text AS name FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
  WHERE c.relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'accounts'::regclass)
    AND c.relkind IN ('r', 'p') AND NOT c.relispartition AND a.attname = 'account_id' AND NOT a.attisdropped`;

/** What its guests hold for its mailboxes. */
const DELETE_GUESTS_ROWS = `
  WITH keys AS (DELETE FROM access_keys WHERE mailbox_id IN (SELECT id FROM mailboxes WHERE account_id = $1))
  DELETE FROM sharers WHERE owner_id = $1`;

const DELETE_EMPTY_ALIASES = `
  DELETE FROM aliases WHERE outside = '{}' AND NOT EXISTS (SELECT FROM alias_accounts WHERE alias = aliases.address)`;

/**
 * Deletes the account and its rows in every table that has a column `account_id`, which the catalogue knows, so that a
 * new table needs no code here. Any other reference to an account needs code, or a foreign key that cascades.
 */
export async function eraseAccount(transaction: Transaction, account: AccountId): Promise<void> {
  const tables = await transaction.query<{ name: string }>(PER_ACCOUNT_TABLES);
  const deletions = tables.map(({ name }, at) => `t${at} AS (DELETE FROM ${name} WHERE account_id = $1)`);
  await transaction.query(DELETE_GUESTS_ROWS, [account]);
  // Foreign keys are checked when a statement ends, so within one the order of the tables does not matter.
  await transaction.query(`WITH ${deletions.join(", ")} DELETE FROM accounts WHERE id = $1`, [account]);
  await transaction.query(DELETE_EMPTY_ALIASES);
}
