import type { Database } from "../../../db/database.ts";
import { integerArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import type { Clock } from "../../async/clock.ts";
import type { Login } from "../api.ts";
import { Watches } from "../sessions/watches.ts";

const standing = statement<{ id: number; epoch: number; appPasswords: number[] }>(`
  SELECT id, epoch, ARRAY(SELECT p.id FROM app_passwords p WHERE p.account_id = a.id) AS "appPasswords"
  FROM accounts a WHERE id = ANY($1::int[])`);

/** A login lasts while its account's epoch stays the same, and its app password, if it used one, exists. */
export function createLoginWatches(database: Database, clock: Clock): Watches<Login> {
  return new Watches(clock, async (ids) => {
    const rows = new Map((await database.query(standing, [integerArray(ids)])).map((row) => [row.id, row]));
    return ({ id, epoch, appPassword }) => {
      const row = rows.get(id);
      return row?.epoch === epoch && (appPassword === null || row.appPasswords.includes(appPassword));
    };
  });
}
