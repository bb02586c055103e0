import { textArray } from "../../../db/driver/arrays.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { ownRelations } from "../../../db/upgrade/migrate.ts";
import { forgetOwner } from "../../store/sharing/forget.ts";
import type { AccountId } from "../../store/types.ts";
import { AliasGraph } from "./alias-graph.ts";

/**
 * Postern's own tables. They are read when the module loads, since an upgrade may replace the files under a running
 * server.
 */
const OWN_TABLES = textArray(ownRelations().tables);

const PER_ACCOUNT_TABLES = `
  SELECT quote_ident(name) AS name FROM unnest($1::text[]) AS name
  JOIN pg_attribute ON attrelid = quote_ident(name)::regclass AND attname = 'account_id'`;

const LEAVE_ALIASES = `
  WITH membership AS (DELETE FROM alias_accounts WHERE account_id = $1) SELECT address FROM accounts WHERE id = $1`;
const SET_TARGETS = "UPDATE aliases SET outside = $2 WHERE address = $1";
const DELETE_EMPTY_ALIASES = `
  DELETE FROM aliases WHERE outside = '{}' AND NOT EXISTS (SELECT FROM alias_accounts WHERE alias = aliases.address)
  RETURNING address, members_only AS "membersOnly"`;

const COLLEAGUE = `
  SELECT colleague_id AS colleague, address FROM handovers JOIN accounts ON id = account_id WHERE account_id = $1`;
const ADD_ALIAS = `
  WITH alias AS (INSERT INTO aliases (address, outside, members_only) VALUES ($1, '{}', $2) RETURNING address)
  INSERT INTO alias_accounts (account_id, alias) SELECT $3, address FROM alias`;

interface EmptiedAlias {
  address: string;
  membersOnly: boolean;
}

/**
 * Deletes the account and its rows in each of Postern's own tables that has a column `account_id`, so that a new
 * table needs no code here. Any other reference to an account needs code, or a foreign key that cascades.
 */
export async function eraseAccount(transaction: Transaction, account: AccountId): Promise<void> {
  const tables = await transaction.query<{ name: string }>(PER_ACCOUNT_TABLES, [OWN_TABLES]);
  const deletions = tables.map(({ name }, at) => `t${at} AS (DELETE FROM ${name} WHERE account_id = $1)`);
  const [handover] = await transaction.query<{ colleague: AccountId; address: string }>(COLLEAGUE, [account]);
  const emptied = await leaveAliases(transaction, account);
  await forgetOwner(transaction, account);
  // Foreign keys are checked when a statement ends, so within one the order of the tables does not matter.
  await transaction.query(`WITH ${deletions.join(", ")} DELETE FROM accounts WHERE id = $1`, [account]);
  if (!handover) return;
  // The colleague goes on getting the mail of the leaver's addresses.
  for (const { address, membersOnly } of [{ address: handover.address, membersOnly: false }, ...emptied]) {
    await transaction.query(ADD_ALIAS, [address, membersOnly, handover.colleague]);
  }
}

/**
 * Removes the account from all aliases, and deletes and returns those left empty. Its "+" addresses are removed too, so
 * that a new account with the same address does not inherit their mail.
 */
async function leaveAliases(transaction: Transaction, account: AccountId): Promise<EmptiedAlias[]> {
  const [row] = await transaction.query<{ address: string }>(LEAVE_ALIASES, [account]);
  const changed = row ? (await AliasGraph.read(transaction)).removeAccount(row.address) : [];
  for (const [alias, { others }] of changed) await transaction.query(SET_TARGETS, [alias, others]);
  return transaction.query<EmptiedAlias>(DELETE_EMPTY_ALIASES);
}
