import type { Database } from "../../db/database.ts";

/** A DATABASE_URL for one of `createTestDatabase`'s databases. */
export function urlOf({ settings: { host, port, user, password, database } }: Pick<Database, "settings">) {
  const parameters = new URLSearchParams({ host, port: String(port), ...(password && { password: String(password) }) });
  return `postgres://${user}@/${database}?${parameters}`;
}
