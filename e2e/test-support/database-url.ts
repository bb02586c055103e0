import type { Database } from "../../db/database.ts";

/** A DATABASE_URL for one of `createTestDatabase`'s databases. */
export function urlOf({ settings }: Database) {
  return `postgres://${settings.user}@/${settings.database}?host=${encodeURIComponent(String(settings.host))}`;
}
