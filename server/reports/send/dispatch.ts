/** Queues the aggregate reports of the days that have ended. */
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { statement } from "../../../db/statement.ts";
import { registeredDomain } from "../../address/domains.ts";
import type { Logger } from "../../logging/logger.ts";
import type { Dns } from "../../net/dns.ts";
import type { Outbound } from "../../outbound/api.ts";
import type { PublishedPolicy } from "../../sender-checks/types.ts";
import type { Settings } from "../../settings/settings.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import { newStory } from "../../trace/keys.ts";
import { archive, dayOf } from "../archive.ts";
import { MAX_SENT_PER_ORGANISATION, MAX_SENT_REPORTS } from "../limits.ts";
import { readDmarcReport } from "../read/dmarc.ts";
import type { CountedRecord } from "./counter.ts";
import { destinationsOf } from "./destinations.ts";
import { type Aggregate, writeMessage, writeXml } from "./write.ts";

/** How long to wait after midnight, so that every node has written its counts even if its clock is behind. */
const SETTLING_TIME = 10 * 60_000;

/**
 * Deletes the smallest reports of each day that exceed the limits per organisation ($2) and in total ($3). This runs
 * before the day's first report is sent. What remains is within the limits, so running it again deletes nothing.
 */
const DROP_EXCESS = statement(`
  WITH sized AS (
    SELECT day, policy_domain, organisation, sum(count) AS messages
    FROM pending_dmarc_reports JOIN pending_dmarc_records USING (day, policy_domain)
    WHERE day < $1::date GROUP BY day, policy_domain
  ), ranked AS (
    SELECT *, row_number() OVER (PARTITION BY day, organisation ORDER BY messages DESC, policy_domain) > $2 AS is_excess
    FROM sized
  ), placed AS (
    SELECT *, row_number() OVER (PARTITION BY day ORDER BY is_excess, messages DESC, policy_domain) AS place FROM ranked
  )
  DELETE FROM pending_dmarc_reports
  WHERE (day, policy_domain) IN (SELECT day, policy_domain FROM placed WHERE is_excess OR place > $3)`);
const DUE = statement<Due>(`
  SELECT day::text, policy_domain AS "policyDomain", published FROM pending_dmarc_reports
  WHERE day < $1::date ORDER BY random()`);
const RECORDS = statement<CountedRecord>(
  "SELECT record, count FROM pending_dmarc_records WHERE day = $1 AND policy_domain = $2 ORDER BY count DESC, digest",
);
const CLAIM = statement("DELETE FROM pending_dmarc_reports WHERE day = $1 AND policy_domain = $2 RETURNING 1");

interface Due {
  day: string;
  policyDomain: string;
  published: PublishedPolicy;
}

export interface DispatchContext {
  database: MailDatabase;
  dns: Pick<Dns, "resolve">;
  outbound: Pick<Outbound, "stage">;
  settings: Pick<Settings, "domain" | "hostname">;
  log: Logger;
  signal: AbortSignal;
}

/** Queues all due reports. Nodes may run this at once: each goes in random order, and only one can claim a report. */
export async function dispatchReports(context: DispatchContext, now: number): Promise<void> {
  const { database, log, signal } = context;
  const today = dayOf(now - SETTLING_TIME);
  await database.query(DROP_EXCESS, [today, MAX_SENT_PER_ORGANISATION, MAX_SENT_REPORTS]);
  for (const due of await database.query(DUE, [today])) {
    if (signal.aborted) return;
    await dispatch(context, due, { mayWait: due.day >= dayOf(now, -1) }).catch((err: unknown) => {
      if (!signal.aborted) log.warn({ err, domain: due.policyDomain }, "A DMARC report could not be queued");
    });
  }
}

async function dispatch(context: DispatchContext, due: Due, { mayWait }: { mayWait: boolean }): Promise<void> {
  const { database, dns, outbound, settings, log, signal } = context;
  const { day, policyDomain, published } = due;
  const records = await database.query(RECORDS, [day, policyDomain]);
  if (records.length === 0) return;
  const { verified, isInDoubt } = await destinationsOf(policyDomain, published.rua, dns.resolve);
  if (signal.aborted || (isInDoubt && mayWait)) return;

  const aggregate: Aggregate = { ...due, settings, records };
  const xml = Buffer.from(writeXml(aggregate));
  const gzipped = await promisify(gzip)(xml);
  const encodedSize = Math.ceil(gzipped.length / 3) * 4;
  const recipients = verified.filter(({ maxSize }) => encodedSize <= maxSize).map(({ address }) => address);
  const content = recipients.length > 0 ? await writeMessage(aggregate, gzipped, recipients) : null;
  // With no envelope sender, a report that fails is not bounced, here or anywhere else.
  const queue =
    content &&
    (await outbound.stage({
      account: null,
      kind: "notice",
      sender: "",
      recipients,
      content,
      trace: { story: newStory(), purpose: "report" },
    }));

  // Archive the report here in case it is about a local domain. Local delivery skips the sender checks, so the mailed
  // copy would count as unauthenticated.
  const report = await readDmarcReport(xml);
  if (report) await archive(database, report, registeredDomain(settings.domain));

  const isClaimed = await database.transaction(async (transaction) => {
    if ((await transaction.query(CLAIM, [day, policyDomain])).length === 0) return false;
    await queue?.(transaction);
    return true;
  });
  if (!isClaimed) return;
  const outcome = queue ? "Queued a DMARC report" : "Dropped a DMARC report that no address may be sent";
  log.info({ domain: policyDomain, day, recipients }, outcome);
}
