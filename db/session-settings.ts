import { type Statement, statement } from "./statement.ts";

/**
 * Nearly every statement goes by an index, whatever its values. Planning each once saves as much as running it, and a
 * plan made while a table was small must not go on scanning it as it grows.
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

/** For a new connection. A statement outside a transaction relies on the isolation level too. */
export const SESSION_SETTINGS = setting(
  { ...BY_INDEX, ...WITH_WARNINGS, default_transaction_isolation: "read committed" },
  "session",
);

/** For each transaction behind a pooler, where a connection keeps nothing. */
export const TRANSACTION_SETTINGS = setting({ ...BY_INDEX, ...WITH_WARNINGS }, "transaction");

/** For the rest of a transaction that may read much of a table. */
export const PLAN_FREELY = setting({ plan_cache_mode: "force_custom_plan", enable_seqscan: "on" }, "transaction");

/** For the rest of a transaction whose best index depends on the values. */
export const PLAN_FOR_VALUES = setting({ plan_cache_mode: "force_custom_plan" }, "transaction");
