import { csvFile, csvRows } from "../../format/csv.ts";
import type { AuditEntry, AuditFilter, AuditLog } from "./api.ts";
import { describeDetails } from "./wording.ts";

const PAGE = 1000;

/** The entries, newest first, a page at a time. */
export async function* auditPages(audit: AuditLog, filter: AuditFilter, limit = Infinity): AsyncIterable<AuditEntry[]> {
  let { before } = filter;
  for (let left = limit; left > 0; left -= PAGE) {
    const page = await audit.list({ ...filter, before }, Math.min(left, PAGE));
    if (page.length > 0) yield page;
    if (page.length < PAGE) return;
    before = page.at(-1)?.id;
  }
}

export async function* auditCsv(audit: AuditLog, filter: AuditFilter, limit?: number): AsyncIterable<Buffer> {
  yield Buffer.from(csvFile(["Number", "Time", "Via", "Who", "IP address", "Action", "Target", "Details"], []));
  for await (const page of auditPages(audit, filter, limit)) {
    const rows = page.map(({ id, at, actor, action, target, details }) => [
      id,
      at,
      actor.via,
      actor.name,
      actor.ip,
      action,
      target,
      describeDetails(details),
    ]);
    yield Buffer.from(csvRows(rows));
  }
}
