import { inArray, lt, sql } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import { isOutage } from "../../../db/outage.ts";
import { auditLog } from "../../../db/schema/audit.ts";
import { type Clock, systemClock } from "../../async/clock.ts";
import { DAY, MINUTE } from "../../async/time.ts";
import type { Logger } from "../../logging/logger.ts";
import { toEntry } from "./audit-log.ts";
import { logAuditTo, logEntry } from "./record.ts";

const INTERVAL = 2000;
const PRUNE_INTERVAL = 60 * MINUTE;
const BATCH = 1000;

interface UpkeepOptions {
  database: Database;
  log: Logger;
  /** How long entries are kept. */
  days: number;
  clock?: Clock;
}

/**
 * What a running server does for the audit log: it writes a log line for each entry, those of commands included, and
 * deletes old entries. Returns the function that stops it.
 */
export function startAuditUpkeep({ database, log, days, clock = systemClock }: UpkeepOptions): () => Promise<void> {
  const { orm } = database;
  let prunedAt = 0;
  let running: Promise<void> | undefined;

  async function work(): Promise<void> {
    const waiting = orm.select({ id: auditLog.id }).from(auditLog).where(sql`NOT logged`).orderBy(auditLog.id);
    // Of several nodes, the one that marks an entry logs it.
    const batch = waiting.limit(BATCH).for("update", { skipLocked: true });
    const rows = await orm.update(auditLog).set({ logged: true }).where(inArray(auditLog.id, batch)).returning();
    for (const row of rows.sort((a, b) => a.id - b.id)) logEntry(log, toEntry(row));

    if (clock.now() - prunedAt < PRUNE_INTERVAL) return;
    await orm.delete(auditLog).where(lt(auditLog.at, new Date(clock.now() - days * DAY)));
    prunedAt = clock.now();
  }

  logAuditTo(log);
  const stop = clock.every(INTERVAL, () => {
    running ??= work()
      .catch((err: unknown) => void (isOutage(err) || log.warn({ err }, "The audit log's upkeep failed")))
      .finally(() => {
        running = undefined;
      });
    return running;
  });
  return async () => {
    stop();
    logAuditTo(undefined);
    await running;
  };
}
