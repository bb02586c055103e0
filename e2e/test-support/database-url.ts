import type { Database } from "../../db/database.ts";

/** Returns the DATABASE_URL of a database, such as one from `createTestDatabase`. */
export function urlOf({ settings: { host, port, user, password, database } }: Pick<Database, "settings">) {
  const parameters = new URLSearchParams({ host, port: String(port), ...(password && { password: String(password) }) });
  return `postgres://${user}@/${database}?${parameters}`;
}
