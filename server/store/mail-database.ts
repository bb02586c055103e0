import type { Database } from "../../db/database.ts";
import { isOutage } from "../../db/outage.ts";
import { PosternError } from "../base/errors.ts";

/** The database as the store uses it: an outage becomes the error `unavailable`. */
export type MailDatabase = Pick<Database, "query" | "scan" | "transaction">;

export function mailDatabase(database: Database): MailDatabase {
  return {
    query: (sql, values) => database.query(sql, values).catch(explain),
    scan: (sql, values, onRow) => database.scan(sql, values, onRow).catch(explain),
    transaction: (work, mode) => database.transaction(work, mode).catch(explain),
  };
}

function explain(error: unknown): never {
  if (!isOutage(error)) throw error;
  throw new PosternError("unavailable", "The mail store is not available. Try again shortly.", { cause: error });
}
