import type { Database } from "../../db/database.ts";
import { throwAsUnavailable } from "../../db/outage.ts";

/** The database as the store uses it: an outage becomes the error `unavailable`. */
export type MailDatabase = Pick<Database, "query" | "scan" | "transaction">;

export function mailDatabase(database: Database): MailDatabase {
  return {
    query: (sql, values) => database.query(sql, values).catch(throwAsUnavailable),
    scan: (sql, values, onRow) => database.scan(sql, values, onRow).catch(throwAsUnavailable),
    transaction: (work, mode) => database.transaction(work, mode).catch(throwAsUnavailable),
  };
}
