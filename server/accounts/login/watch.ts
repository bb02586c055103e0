import type { Database } from "../../../db/database.ts";
import { integerArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import type { Clock } from "../../async/clock.ts";
import type { Login } from "../api.ts";
import { APP_PASSWORDS_ONLY } from "../policy/two-step.ts";
import { Watches } from "../sessions/watches.ts";

interface AccountState {
  id: number;
  epoch: number;
  appPasswords: number[];
  appPasswordsOnly: boolean;
  /** The current token of each IP address that has been disconnected. See `Login.connection`. */
  disconnections: Record<string, string> | null;
}

const accountStates = statement<AccountState>(`
  SELECT id, epoch, ARRAY(SELECT p.id FROM app_passwords p WHERE p.account_id = a.id) AS "appPasswords",
    ${APP_PASSWORDS_ONLY} AS "appPasswordsOnly",
    (SELECT json_object_agg(d.address, d.token) FROM disconnections d WHERE d.account_id = a.id) AS disconnections
  FROM accounts a WHERE id = ANY($1::int[])`);

/**
 * A login lasts while its account's epoch stays the same, the password that it used is still accepted, and nobody has
 * disconnected its IP address.
 */
export function createLoginWatches(database: Database, clock: Clock): Watches<Login> {
  return new Watches(clock, async (ids) => {
    const rows = new Map((await database.query(accountStates, [integerArray(ids)])).map((row) => [row.id, row]));
    return ({ id, epoch, appPassword, connection }) => {
      const row = rows.get(id);
      if (row?.epoch !== epoch) return false;
      if (appPassword === null ? row.appPasswordsOnly : !row.appPasswords.includes(appPassword)) return false;
      const token = connection && row.disconnections?.[connection.address];
      return token === undefined || token === connection?.token;
    };
  });
}
