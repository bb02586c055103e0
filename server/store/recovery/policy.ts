import { type Queryable, statement } from "../../../db/statement.ts";
import { DEFAULT_RETENTION } from "../../settings/retention.ts";
import type { RetentionPolicy } from "./api.ts";

const READ = statement<RetentionPolicy>(`
  SELECT recovery_days AS "recoveryDays", trash_days AS "trashDays", junk_days AS "junkDays" FROM retention_policy`);

const SAVE = `
  INSERT INTO retention_policy (recovery_days, trash_days, junk_days) VALUES ($1, $2, $3)
  ON CONFLICT (id) DO UPDATE SET recovery_days = $1, trash_days = $2, junk_days = $3`;

export async function readPolicy(database: Queryable): Promise<RetentionPolicy> {
  return (await database.query(READ))[0] ?? DEFAULT_RETENTION;
}

export async function savePolicy(database: Queryable, policy: RetentionPolicy): Promise<void> {
  await database.query(SAVE, [policy.recoveryDays, policy.trashDays, policy.junkDays]);
}

/** SQL for the moment that lies `days` days back. */
export function daysAgo(days: string): string {
  return `(now() - ${days}::int * interval '24 hours')`;
}

/** SQL for a timestamp in milliseconds. */
export function inMilliseconds(timestamp: string): string {
  return `floor(extract(epoch FROM ${timestamp}) * 1000)::bigint`;
}
