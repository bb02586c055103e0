import { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import type { Logger } from "../../logging/logger.ts";
import { currentActor } from "./actor.ts";
import type { AuditEntry, AuditEvent, AuditValue } from "./api.ts";

const MAX_TEXT = 500;
const MAX_LIST = 100;

const insert = statement<{ target: string }>(`
  INSERT INTO audit_log (via, actor, ip, action, target, details, logged)
  VALUES ($1, $2, $3, $4, coalesce($5, (SELECT address FROM accounts WHERE id = $6), ''), $7::jsonb, $8)
  RETURNING target`);

let serverLog: Logger | undefined;

/**
 * Makes `recordAudit` also write each entry to this log. Only a server calls it; a command's entries are logged later
 * by a server.
 */
export function logAuditTo(log: Logger | undefined): void {
  serverLog = log;
}

export function logEntry(log: Logger, { actor, action, target, details }: Omit<AuditEntry, "id" | "at">): void {
  log.info({ event: "audit", action, target, via: actor.via, actor: actor.name, ip: actor.ip, details }, "Audit");
}

/**
 * Writes one entry to the audit log. Pass the change's own transaction, so that the entry exists exactly if the change
 * does. The target may be an account's id, which is recorded as its address.
 */
export async function recordAudit(queryable: Queryable, event: AuditEvent): Promise<void> {
  const { action, target, actor = currentActor() } = event;
  const details = storableDetails(event.details);
  const log = serverLog;
  const [row] = await queryable.query(insert, [
    actor.via,
    storable(actor.name),
    storable(actor.ip),
    action,
    ...(typeof target === "string" ? [storable(target), null] : [null, target]),
    JSON.stringify(details),
    log !== undefined,
  ]);
  if (!log || !row) return;
  const write = (): void => logEntry(log, { actor, action, target: row.target, details });
  if (queryable instanceof Transaction) queryable.afterCommit(write);
  else write();
}

function storableDetails(details: AuditEvent["details"] = {}): Record<string, AuditValue> {
  const kept: Record<string, AuditValue> = {};
  for (const [name, value] of Object.entries(details)) {
    if (typeof value === "string") kept[name] = storable(value);
    else if (value && typeof value === "object") {
      const more = value.length > MAX_LIST ? [`and ${value.length - MAX_LIST} more`] : [];
      kept[name] = [...value.slice(0, MAX_LIST).map(storable), ...more];
    } else if (value !== undefined) kept[name] = value;
  }
  return kept;
}

/**
 * Truncates text, and replaces NUL and lone surrogates. Postgres refuses those, which would fail the change being
 * recorded.
 */
function storable(text: string): string {
  const cut = text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text;
  return cut.replace(/[\0\p{Cs}]/gu, "\uFFFD");
}
