import { inArray, lt, sql } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import { isOutage } from "../../../db/outage.ts";
import { auditLog } from "../../../db/schema/audit.ts";
import { disconnections, failedLogins, retiredPasswords } from "../../../db/schema/sign-ins.ts";
import { PeriodicTasks } from "../../async/repeat.ts";
import { DAY, HOUR, SECOND } from "../../async/time.ts";
import type { Logger } from "../../logging/logger.ts";
import { toEntry } from "./audit-log.ts";
import { logAuditTo, logEntry } from "./record.ts";

const BATCH = 1000;
const FAILED_LOGIN_DAYS = 90;
const RETIRED_PASSWORD_DAYS = 90;

interface UpkeepOptions {
  database: Database;
  log: Logger;
  /** How long the audit log keeps an entry. */
  days: number;
}

/**
 * Starts the background tasks that write audit entries to the server's log and delete old records. Returns a function
 * that stops them.
 */
export function startAuditUpkeep({ database, log, days }: UpkeepOptions): () => Promise<void> {
  const tasks = new PeriodicTasks();
  const onError = (err: unknown, failures: number): void => {
    if (failures === 1 && !isOutage(err)) log.warn({ err }, "The upkeep of the audit log failed");
  };
  logAuditTo(log);
  tasks.repeat({ interval: 2 * SECOND, run: () => logCommandEntries(database, log), onError });
  tasks.repeat({ interval: HOUR, run: () => deleteOldRecords(database, days, Date.now()), onError });
  return () => {
    logAuditTo(undefined);
    return tasks.stop();
  };
}

/**
 * Logs the audit entries that commands have written, since a command's own output goes only to a terminal. With several
 * nodes, each entry is logged by just one.
 */
export async function logCommandEntries({ orm }: Database, log: Logger): Promise<void> {
  const waiting = orm.select({ id: auditLog.id }).from(auditLog).where(sql`NOT logged`).orderBy(auditLog.id);
  const batch = waiting.limit(BATCH).for("update", { skipLocked: true });
  const rows = await orm.update(auditLog).set({ logged: true }).where(inArray(auditLog.id, batch)).returning();
  for (const row of rows.sort((a, b) => a.id - b.id)) logEntry(log, toEntry(row));
}

export async function deleteOldRecords({ orm }: Database, auditDays: number, now: number): Promise<void> {
  const ago = (days: number): Date => new Date(now - days * DAY);
  await orm.delete(auditLog).where(lt(auditLog.at, ago(auditDays)));
  await orm.delete(failedLogins).where(lt(failedLogins.at, ago(FAILED_LOGIN_DAYS)));
  await orm.delete(retiredPasswords).where(lt(retiredPasswords.retiredAt, ago(RETIRED_PASSWORD_DAYS)));
  await orm.delete(disconnections).where(lt(disconnections.at, ago(1)));
}
