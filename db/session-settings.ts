import { type Statement, statement } from "./statement.ts";

/**
 * Makes Postgres plan each statement once, and by index. Nearly every statement uses an index whatever its values, and
 * planning costs as much as running. Sequential scans are off so that a plan that was made while a table was small does
 * not keep scanning the table as it grows.
 */
const BY_INDEX = { plan_cache_mode: "force_generic_plan", enable_seqscan: "off", jit: "off" };

/** A cancelled wait for the standby is reported only by a warning, which a server may be set up not to send. */
const WITH_WARNINGS = { client_min_messages: "warning" };

function setting(values: Record<string, string>, scope: "session" | "transaction"): Statement<never> {
  const calls = Object.entries(values).map(
    ([name, value]) => `set_config('${name}', '${value}', ${scope !== "session"})`,
  );
  return statement(`SELECT ${calls.join(", ")}`);
}

/** Run on each new connection. It sets the isolation level too, which statements outside a transaction rely on. */
export const SESSION_SETTINGS = setting(
  { ...BY_INDEX, ...WITH_WARNINGS, default_transaction_isolation: "read committed" },
  "session",
);

/** Run in each transaction behind a pooler, where a connection keeps no settings. */
export const TRANSACTION_SETTINGS = setting({ ...BY_INDEX, ...WITH_WARNINGS }, "transaction");

/**
 * Allows sequential scans and plans each statement for its values, until the transaction ends. It is for large reads.
 */
export const PLAN_FREELY = setting({ plan_cache_mode: "force_custom_plan", enable_seqscan: "on" }, "transaction");

/**
 * Plans each statement for its values until the transaction ends. It is for queries whose best index depends on them.
 */
export const PLAN_FOR_VALUES = setting({ plan_cache_mode: "force_custom_plan" }, "transaction");
