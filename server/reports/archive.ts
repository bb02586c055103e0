/** Stores the reports that have come: each once, and only as much as the quotas allow. */
import { createHash } from "node:crypto";
import { textArray } from "../../db/driver/arrays.ts";
import { statement } from "../../db/statement.ts";
import { canonicalDomain } from "../address/canonical.ts";
import { DAY } from "../async/time.ts";
import type { MailDatabase } from "../store/mail-database.ts";
import { DOMAIN_QUOTA, REPORTER_QUOTA, RETENTION } from "./limits.ts";
import type { Report } from "./read/report.ts";

/** What a report counts as besides its rows, so that the quotas bound the number of reports too. */
const OVERHEAD = 2048;

/** The lock makes a domain's reports take turns on all nodes. It does not block what only refers to the domain. */
const LOCK_DOMAIN = statement<{ name: string }>(
  "SELECT name FROM domains WHERE name = ANY($1::text[]) ORDER BY length(name) DESC LIMIT 1 FOR NO KEY UPDATE",
);
/** A name is a duplicate only of the same reporter's, or anybody could keep a report out by using its name first. */
const STORED = statement<{ isDuplicate: boolean; own: number; authenticated: number }>(`
  SELECT EXISTS (
      SELECT FROM domain_reports WHERE domain = $1 AND identity = $2
        AND (reporter = $4 OR (digest = $3 AND reporter <> ''))) AS "isDuplicate",
    coalesce(sum(size) FILTER (WHERE reporter = $4), 0) AS own,
    coalesce(sum(size) FILTER (WHERE reporter <> ''), 0) AS authenticated
  FROM domain_reports WHERE domain = $1 AND received_at > now() - interval '24 hours'`);
/** The only conflict that is left is with an unauthenticated copy, which this one vouches for. */
const INSERT = statement(`
  INSERT INTO domain_reports (domain, identity, digest, reporter, kind, day, size, rows)
  VALUES ($1, $2, $3, $4, $5, $6, $7, $8::text::jsonb)
  ON CONFLICT (domain, digest) DO UPDATE SET reporter = excluded.reporter`);
const EXPIRE = statement("DELETE FROM domain_reports WHERE received_at < now() - $1 * interval '1 millisecond'");

export type Archived = "stored" | "duplicate" | "not-local" | "over-quota";

/** `reporter` is the authenticated domain that sent it, or empty. A report on a subdomain goes to the domain above. */
export function archive(connection: MailDatabase, report: Report, reporter: string): Promise<Archived> {
  const labels = canonicalDomain(report.domain)?.split(".") ?? [];
  const candidates = labels.map((_, at) => labels.slice(at).join("."));
  const rows = JSON.stringify(report.rows);
  const size = OVERHEAD + Buffer.byteLength(rows);
  const name = nameOfReport(report);
  const middle = report.end > report.begin ? (report.begin + report.end) / 2 : report.begin;
  const day = dayOf(Math.min(middle, Date.now()));

  return connection.transaction(async (transaction) => {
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

export async function expireReports(connection: MailDatabase): Promise<void> {
  await connection.query(EXPIRE, [RETENTION]);
}

/** A reporter may split a day's TLS report by the type of policy, under one id. */
function nameOfReport(report: Report): string {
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
