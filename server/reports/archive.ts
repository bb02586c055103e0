/** Stores received reports, skipping duplicates and those that exceed a quota. */
import { createHash } from "node:crypto";
import { textArray } from "../../db/driver/arrays.ts";
import { statement } from "../../db/statement.ts";
import { canonicalDomain } from "../address/canonical.ts";
import { DAY } from "../async/time.ts";
import type { MailDatabase } from "../store/mail-database.ts";
import { DOMAIN_QUOTA, REPORTER_QUOTA, RETENTION } from "./limits.ts";
import type { ReceivedReport } from "./read/report.ts";

/** Bytes added to each report's size, so that the size quotas also limit the number of reports. */
const OVERHEAD = 2048;

/** The row lock serialises the storing of a domain's reports across nodes. It does not block foreign key checks. */
const LOCK_DOMAIN = statement<{ name: string }>(
  "SELECT name FROM domains WHERE name = ANY($1::text[]) ORDER BY length(name) DESC LIMIT 1 FOR NO KEY UPDATE",
);
/**
 * A report's identity counts as a duplicate only from the same reporter. Otherwise anybody could keep a report out by
 * sending one with its id first.
 */
const STORED = statement<{ isDuplicate: boolean; own: number; authenticated: number }>(`
  SELECT EXISTS (
      SELECT FROM domain_reports WHERE domain = $1 AND identity = $2
        AND (reporter = $4 OR (digest = $3 AND reporter <> ''))) AS "isDuplicate",
    coalesce(sum(size) FILTER (WHERE reporter = $4), 0) AS own,
    coalesce(sum(size) FILTER (WHERE reporter <> ''), 0) AS authenticated
  FROM domain_reports WHERE domain = $1 AND received_at > now() - interval '24 hours'`);
/** The only possible conflict is with an unauthenticated copy of the same report, which then gets this reporter. */
const INSERT = statement(`
  INSERT INTO domain_reports (domain, identity, digest, reporter, kind, day, size, rows)
  VALUES ($1, $2, $3, $4, $5, $6, $7, $8::text::jsonb)
  ON CONFLICT (domain, digest) DO UPDATE SET reporter = excluded.reporter`);
const EXPIRE = statement("DELETE FROM domain_reports WHERE received_at < now() - $1 * interval '1 millisecond'");

export type Archived = "stored" | "duplicate" | "not-local" | "over-quota";

/**
 * Stores a report under its local domain, or under the nearest local parent if it is about a subdomain. `reporter` is
 * the authenticated domain that sent it, or empty.
 */
export function archive(database: MailDatabase, report: ReceivedReport, reporter: string): Promise<Archived> {
  const labels = canonicalDomain(report.domain)?.split(".") ?? [];
  const candidates = labels.map((_, at) => labels.slice(at).join("."));
  const rows = JSON.stringify(report.rows);
  const size = OVERHEAD + Buffer.byteLength(rows);
  const name = nameOfReport(report);
  const middle = report.end > report.begin ? (report.begin + report.end) / 2 : report.begin;
  const day = dayOf(Math.min(middle, Date.now()));

  return database.transaction(async (transaction) => {
    const [domain] = await transaction.query(LOCK_DOMAIN, [textArray(candidates)]);
    if (!domain) return "not-local";
    const key = [domain.name, sha256(name), sha256(name + rows), reporter];
    const [{ isDuplicate = false, own = 0, authenticated = 0 } = {}] = await transaction.query(STORED, key);
    if (isDuplicate) return "duplicate";
    if (own + size > REPORTER_QUOTA || (reporter !== "" && authenticated + size > DOMAIN_QUOTA)) return "over-quota";
    await transaction.query(INSERT, [...key, report.kind, day, size, rows]);
    return "stored";
  });
}

export async function expireReports(database: MailDatabase): Promise<void> {
  await database.query(EXPIRE, [RETENTION]);
}

/** Identifies a report. Policy types are included because a reporter may split a day's TLS report under one id. */
function nameOfReport(report: ReceivedReport): string {
  const policies = report.kind === "tls" ? report.rows.flatMap((row) => ("policy" in row ? row.policy : [])) : [];
  return JSON.stringify([report.kind, report.domain, report.organisation, report.id, report.begin, policies]);
}

export function sha256(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

/** The day in UTC, such as 2026-03-01, that is `later` days after a time. */
export function dayOf(time: number, later = 0): string {
  return new Date(time + later * DAY).toISOString().slice(0, 10);
}
