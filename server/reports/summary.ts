/** Adds up a domain's reports for the administration page and the command line. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Queryable } from "../../db/statement.ts";
import { canonicalDomain } from "../address/canonical.ts";
import { oneLineExcerpt } from "../address/remote.ts";
import { PosternError } from "../base/errors.ts";
import type { Dns } from "../net/dns.ts";
import type { Settings } from "../settings/settings.ts";
import type { MailDatabase } from "../store/mail-database.ts";
import type {
  DayCounts,
  PassFailCounts,
  ReporterSummary,
  ReportSummary,
  SenderSummary,
  SummaryOptions,
  TlsFailure,
} from "./api.ts";
import { dayOf } from "./archive.ts";
import { addressOf } from "./read/report.ts";

/** The maximum length of each list in a summary. */
const MAX_LISTED = 50;
const DNS_TIMEOUT = 1500;

export interface SummaryContext {
  database: MailDatabase;
  dns: Pick<Dns, "published" | "reverse">;
  settings: Pick<Settings, "domain" | "hostname" | "sendAddresses">;
}

type ReportedSender = Omit<SenderSummary, "hostName" | "isThisServer">;

// $1 is the domain, $2 and $3 are the first and the last day, and $4 is the reporter or null.
const REPORTER = "coalesce(nullif(reporter, ''), 'unauthenticated')";
const IN_PERIOD = "domain = $1 AND day BETWEEN $2::date AND $3::date";
const COUNTED = `${IN_PERIOD} AND coalesce(${REPORTER} = $4::text, reporter <> '')`;
const DMARC_ROWS = `
  SELECT day, r.*, 'pass' IN (spf->>'result', dkim->>'result') AS passes
  FROM domain_reports, jsonb_to_recordset(rows)
    AS r(address text, author text, spf jsonb, dkim jsonb, disposition text, override text, count float8)
  WHERE kind = 'dmarc' AND ${COUNTED}`;
const TLS_ROWS = `
  SELECT day, r.* FROM domain_reports, jsonb_to_recordset(rows)
    AS r(policy text, passed float8, failed float8, kind text, host text, detail text, sessions float8)
  WHERE domain_reports.kind = 'tls' AND ${COUNTED}`;

const NEWEST = `
  SELECT (SELECT max(day)::text FROM domain_reports WHERE domain = $1) AS day,
    EXISTS (SELECT FROM domains WHERE name = $1) AS "isLocal"`;
const REPORTERS = `
  SELECT ${REPORTER} AS name, count(*) AS reports, max(day)::text AS "lastDay" FROM domain_reports WHERE ${IN_PERIOD}
  GROUP BY reporter ORDER BY reporter <> '', reports DESC, reporter LIMIT ${MAX_LISTED}`;
const DMARC_DAYS = `
  SELECT day::text, coalesce(sum(count) FILTER (WHERE passes), 0) AS passed,
    coalesce(sum(count) FILTER (WHERE NOT passes), 0) AS failed
  FROM (${DMARC_ROWS}) AS r GROUP BY day`;
const SENDERS = `
  SELECT address, author, spf, dkim, sum(count) AS messages,
    coalesce(sum(count) FILTER (WHERE disposition = 'quarantine'), 0) AS quarantined,
    coalesce(sum(count) FILTER (WHERE disposition = 'reject'), 0) AS rejected,
    (array_remove(array_agg(DISTINCT override), ''))[1:3] AS overrides
  FROM (${DMARC_ROWS}) AS r WHERE passes = $5
  GROUP BY address, author, spf, dkim ORDER BY messages DESC, address, author, spf, dkim LIMIT ${MAX_LISTED}`;
const TLS_TALLIES = `sum(passed) AS passed, sum(failed) AS failed FROM (${TLS_ROWS}) AS r WHERE policy IS NOT NULL`;
const TLS_DAYS = `SELECT day::text, ${TLS_TALLIES} GROUP BY day`;
const TLS_POLICIES = `SELECT policy, ${TLS_TALLIES} GROUP BY policy ORDER BY policy`;
const TLS_FAILURES = `
  SELECT kind, host, detail, sum(sessions) AS sessions FROM (${TLS_ROWS}) AS r WHERE policy IS NULL
  GROUP BY kind, host, detail ORDER BY sessions DESC, kind, host, detail LIMIT ${MAX_LISTED}`;

export async function summarise(
  context: SummaryContext,
  written: string,
  options: SummaryOptions,
): Promise<ReportSummary> {
  const domain = canonicalDomain(written.trim().replace(/\.$/, "")) ?? "";
  const stored = await context.database.transaction(async (snapshot) => {
    const [newest] = await snapshot.query<{ day: string | null; isLocal: boolean }>(NEWEST, [domain]);
    if (!newest?.isLocal && domain !== canonicalDomain(context.settings.domain)) {
      throw new PosternError("not-found", `${oneLineExcerpt(written, 253)} is not a local domain.`);
    }
    return readPeriod(snapshot, domain, periodOf(options.days, newest?.day ?? null), options.reporter);
  }, "snapshot");
  const [failing, passing] = await withNames(context, [stored.failing, stored.passing]);
  return { ...stored.summary, dmarc: { ...stored.dmarc, failing: failing ?? [], passing: passing ?? [] } };
}

/** Lists the `length` days up to today, or up to the newest report if none falls in that period. */
function periodOf(length: number, newest: string | null): string[] {
  const end = newest !== null && newest < dayOf(Date.now(), 1 - length) ? Date.parse(newest) : Date.now();
  return Array.from({ length }, (_, at) => dayOf(end, at + 1 - length));
}

async function readPeriod(snapshot: Queryable, domain: string, period: string[], reporter: string | undefined) {
  const [firstDay = "", lastDay = ""] = [period[0], period.at(-1)];
  const values = [domain, firstDay, lastDay, reporter === undefined ? null : oneLineExcerpt(reporter, 253)];
  const tallies = async (sql: string): Promise<PassFailCounts & { days: DayCounts[] }> => {
    const found = await snapshot.query<DayCounts>(sql, values);
    const total = (field: keyof PassFailCounts): number => found.reduce((sum, tally) => sum + tally[field], 0);
    const days = period.map((day) => found.find((tally) => tally.day === day) ?? { day, passed: 0, failed: 0 });
    return { passed: total("passed"), failed: total("failed"), days };
  };
  const reporters = await snapshot.query<ReporterSummary>(REPORTERS, [domain, firstDay, lastDay]);
  const tls = {
    ...(await tallies(TLS_DAYS)),
    policies: await snapshot.query<PassFailCounts & { policy: string }>(TLS_POLICIES, values),
    failures: await snapshot.query<TlsFailure>(TLS_FAILURES, values),
  };
  return {
    summary: { domain, firstDay, lastDay, reporters, tls },
    dmarc: await tallies(DMARC_DAYS),
    failing: await snapshot.query<ReportedSender>(SENDERS, [...values, false]),
    passing: await snapshot.query<ReportedSender>(SENDERS, [...values, true]),
  };
}

/** Adds each sender's host name and whether it is this server. Look-ups that time out are left out. */
async function withNames({ dns, settings }: SummaryContext, lists: ReportedSender[][]): Promise<SenderSummary[][]> {
  const names = new Map<string, string>();
  const addressesOf = async (host: string): Promise<string[]> => (await dns.published(host)).map(addressOf);
  const own = settings.sendAddresses.map(addressOf);
  const addresses = new Set(lists.flat().flatMap(({ address }) => address || []));
  const lookups = Promise.allSettled([
    addressesOf(settings.hostname).then((found) => own.push(...found)),
    ...[...addresses].map(async (address) => {
      // Whoever holds an address can set any PTR name, so trust the name only if it resolves back to the address.
      const [name] = await dns.reverse(address);
      if (name && (await addressesOf(name)).includes(address)) names.set(address, oneLineExcerpt(name, 253));
    }),
  ]);
  const done = new AbortController();
  await Promise.race([lookups, sleep(DNS_TIMEOUT, undefined, { signal: done.signal })]);
  done.abort();
  return lists.map((list) =>
    list.map((sender) => ({
      ...sender,
      hostName: names.get(sender.address) ?? null,
      isThisServer: own.includes(sender.address),
    })),
  );
}
