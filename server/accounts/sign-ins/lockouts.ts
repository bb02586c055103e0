import type { Database } from "../../../db/database.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import type { AccountId } from "../../store/types.ts";
import { LIMITS } from "../login/limits.ts";
import type { LockedAccount, Lockouts } from "./api.ts";

// A counter's key is "network NETWORK", "name HASH" or "pair HASH NETWORK". See `countersFor`.
const SCOPE = "split_part(key, ' ', 1)";
const IS_FULL = `count >= CASE ${SCOPE}
  WHEN 'network' THEN ${LIMITS.network} WHEN 'name' THEN ${LIMITS.name} ELSE ${LIMITS.pair} END`;
const HASH_OF_ADDRESS = "translate(encode(sha256(convert_to(address, 'UTF8')), 'base64'), '+/=', '-_')";
/** The maximum number of locked networks to list. An attack from many addresses can lock more than anyone will read. */
const MAX_NETWORKS = 200;

const LOCKED_ACCOUNTS = statement<LockedAccount>(`
  WITH locks AS MATERIALIZED (
    SELECT key, expires_at FROM login_failures WHERE expires_at > $1 AND ${SCOPE} <> 'network' AND ${IS_FULL})
  SELECT address, max(expires_at) AS until,
    bool_or(${SCOPE} = 'name') AS "fromNewAddresses",
    array_remove(array_agg(split_part(key, ' ', 3) ORDER BY key), '') AS "from"
  FROM locks JOIN accounts ON split_part(key, ' ', 2) = ${HASH_OF_ADDRESS}
  GROUP BY address ORDER BY address`);

const LOCKED_NETWORKS = statement<Lockouts["networks"][number]>(`
  SELECT split_part(key, ' ', 2) AS network, expires_at AS until FROM login_failures
  WHERE expires_at > $1 AND ${SCOPE} = 'network' AND ${IS_FULL} ORDER BY expires_at DESC LIMIT ${MAX_NETWORKS}`);

/**
 * Builds a statement that deletes failure counters. It locks the rows in the same order as a failed login does, so that
 * the two cannot deadlock.
 */
const clear = (condition: string) =>
  statement<{ wasLocked: boolean }>(`
    DELETE FROM login_failures WHERE key IN (
      SELECT key FROM login_failures WHERE ${condition} ORDER BY ${SCOPE} = 'pair', key FOR UPDATE)
    RETURNING expires_at > $2 AND ${IS_FULL} AS "wasLocked"`);

const CLEAR_ACCOUNT = clear(`split_part(key, ' ', 2) = (SELECT ${HASH_OF_ADDRESS} FROM accounts WHERE id = $1)`);
const CLEAR_NETWORK = clear(`key = 'network ' || $1::text OR split_part(key, ' ', 3) = $1`);

/** The lock-outs in force. Names that have no account are left out. */
export async function listLockouts(database: Database, now = new Date()): Promise<Lockouts> {
  const [accounts, networks] = await Promise.all([
    database.query(LOCKED_ACCOUNTS, [now]),
    database.query(LOCKED_NETWORKS, [now]),
  ]);
  return { accounts, networks };
}

/** Forgets the failed logins for an account's name, and returns whether they had locked it. */
export async function unlockAccount(queryable: Queryable, account: AccountId, now = new Date()): Promise<boolean> {
  return (await queryable.query(CLEAR_ACCOUNT, [account, now])).some(({ wasLocked }) => wasLocked);
}

/** Forgets the failed logins from a network, and returns whether they had locked anyone out. */
export async function unlockNetwork(queryable: Queryable, network: string, now = new Date()): Promise<boolean> {
  return (await queryable.query(CLEAR_NETWORK, [network, now])).some(({ wasLocked }) => wasLocked);
}

/**
 * Forgets the networks that the account has logged in from. After a break-in, the thief's network must not keep a known
 * network's separate allowance of guesses.
 */
export async function forgetNetworks(queryable: Queryable, account: AccountId): Promise<void> {
  await queryable.query("DELETE FROM known_networks WHERE account_id = $1", [account]);
}
