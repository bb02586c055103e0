import { MINUTE, SECOND } from "../../async/time.ts";
import type { CertificateReport, DomainSetup } from "../../domains/api.ts";
import { ActivityRecorder, readDays } from "./activity.ts";
import type { Activity, Health } from "./api.ts";
import { DnsMonitor } from "./dns-monitor.ts";
import { judge } from "./findings/judge.ts";
import { readGettingStarted, setDismissed } from "./getting-started.ts";
import { usesPublicDns } from "./local-site.ts";
import { createReader, type ReadingSources, type Readings } from "./readings.ts";

/** What the other services of this process have counted since it started. They keep these objects up to date. */
interface Counters {
  inbound: { readonly received: number; readonly junked: number };
  outbound: { readonly delivered: number; readonly failed: number };
  logins: { readonly failed: number; readonly lockouts: number };
}

export interface HealthOptions extends ReadingSources {
  domains: DomainSetup;
  certificates: CertificateReport;
  /** Absent when a command, and not a server, asks for the report. */
  counters?: Counters;
  /** How long a report waits for the database and the disks, in milliseconds. */
  timeout?: number;
}

export interface HealthService extends Health {
  /** The figures behind the report, for a scrape. It never rejects. */
  readings(): Promise<Readings>;
  /** What this process has counted since it started. */
  totals(): Activity & { lockouts: number };
  /** Starts saving this process's counts. */
  start(): void;
  close(): Promise<void>;
}

const REPORT_TIMEOUT = 5 * SECOND;
const SCRAPE_TIMEOUT = 2 * SECOND;
/**
 * How old DNS results may be. An administrator who has just published a record wants to see it soon, but a metrics
 * scraper polls all day.
 */
const DNS_MAX_AGE = { report: 30 * SECOND, scrape: 15 * MINUTE };

export function createHealth(options: HealthOptions): HealthService {
  const { database, settings, counters, timeout = REPORT_TIMEOUT } = options;
  const dns = new DnsMonitor(options);
  const read = createReader(options, dns);
  const totals: HealthService["totals"] = () => ({
    received: counters?.inbound.received ?? 0,
    junked: counters?.inbound.junked ?? 0,
    sent: counters?.outbound.delivered ?? 0,
    bounced: counters?.outbound.failed ?? 0,
    failedLogins: counters?.logins.failed ?? 0,
    lockouts: counters?.logins.lockouts ?? 0,
  });
  const recorder = counters && new ActivityRecorder({ ...options, totals });

  return {
    report: async () => judge(await read({ timeout, dnsMaxAge: DNS_MAX_AGE.report }), settings),
    readings: () => read({ timeout: SCRAPE_TIMEOUT, dnsMaxAge: DNS_MAX_AGE.scrape }),
    checkDns: async () => (usesPublicDns(settings) ? dns.check() : undefined),
    async activity(days, timeZone) {
      // Save first, so that the chart includes the latest mail. A failed save, as on a full disk, must not prevent the
      // read.
      await recorder?.save().catch(() => {});
      return readDays(database, { days, timeZone });
    },
    gettingStarted: async (administrator) =>
      readGettingStarted(options, usesPublicDns(settings) ? await dns.read(DNS_MAX_AGE.report) : "none", administrator),
    dismissGettingStarted: (administrator, dismissed) => setDismissed(database, administrator, dismissed),
    totals,
    start: () => recorder?.start(),
    async close(): Promise<void> {
      dns.close();
      await recorder?.close();
    },
  };
}
