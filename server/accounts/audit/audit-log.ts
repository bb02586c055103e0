import { and, desc, eq, gte, lt, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import { reportingOutage } from "../../../db/outage.ts";
import { auditLog } from "../../../db/schema/audit.ts";
import { actAs } from "./actor.ts";
import type { Actor, AuditEntry, AuditFilter, AuditLog } from "./api.ts";
import { recordAudit } from "./record.ts";

export function createAuditLog(database: Database): AuditLog {
  return {
    actAs,
    record: (event) => reportingOutage(recordAudit(database, event)),
    async actions(): Promise<string[]> {
      const rows = await reportingOutage(database.orm.selectDistinct({ action: auditLog.action }).from(auditLog));
      return [...new Set(rows.flatMap(({ action }) => [action.replace(/\..*/, ""), action]))].sort();
    },
    async list(filter, limit): Promise<AuditEntry[]> {
      const query = database.orm.select().from(auditLog).where(matching(filter)).orderBy(desc(auditLog.id));
      return (await reportingOutage(query.limit(limit))).map(toEntry);
    },
  };
}

export function toEntry(row: typeof auditLog.$inferSelect): AuditEntry {
  const { id, at, action, target } = row;
  const actor = { via: row.via as Actor["via"], name: row.actor, ip: row.ip };
  return { id, at, actor, action, target, details: row.details as AuditEntry["details"] };
}

function matching({ search, actor, action, since, until, before }: AuditFilter): SQL | undefined {
  const who = [auditLog.actor, auditLog.ip, auditLog.via];
  return and(
    search ? anyHolds([...who, auditLog.action, auditLog.target, sql`${auditLog.details}::text`], search) : undefined,
    actor ? anyHolds(who, actor) : undefined,
    action
      ? or(eq(auditLog.action, withoutNul(action)), sql`split_part(${auditLog.action}, '.', 1) = ${withoutNul(action)}`)
      : undefined,
    since && gte(auditLog.at, since),
    until && lt(auditLog.at, until),
    before === undefined ? undefined : lt(auditLog.id, before),
  );
}

function anyHolds(columns: SQLWrapper[], text: string): SQL | undefined {
  // Postgres folds only ASCII in the C locale. Addresses are stored in lower case, so fold the rest here too.
  const spellings = [...new Set([text, text.normalize().toLowerCase()])].map(withoutNul);
  return or(...columns.flatMap((column) => spellings.map((each) => sql`strpos(lower(${column}), lower(${each})) > 0`)));
}

function withoutNul(text: string): string {
  return text.replaceAll("\0", "\uFFFD");
}
