import type { Database } from "../../db/database.ts";
import { statement } from "../../db/statement.ts";
import { PeriodicTasks } from "../async/repeat.ts";
import { MINUTE } from "../async/time.ts";
import type { DeliveryObserver } from "../delivery/api.ts";
import type { Logger } from "../logging/logger.ts";
import { startOf } from "../mime/header/message-header.ts";
import type { Dns } from "../net/dns.ts";
import type { Outbound } from "../outbound/api.ts";
import type { Settings } from "../settings/settings.ts";
import { mailDatabase } from "../store/mail-database.ts";
import type { Reports } from "./api.ts";
import { dayOf, expireReports } from "./archive.ts";
import { Intake } from "./intake.ts";
import { EvaluationCounter } from "./send/counter.ts";
import { summarise } from "./summary.ts";

const UPKEEP_INTERVAL = 15 * MINUTE;
const CLOSING_GRACE = 2000;
/** How much of a message is searched for signs of a report. Some providers' headers alone take a third of this. */
const START_SIZE = 32 * 1024;
/** An unsent report is dropped after this many days, whether sending failed or has been turned off. */
const PENDING_DAYS = 7;
/** The subject of a DMARC or TLS report, or of an automatic answer to one. */
const REPORT_SUBJECT = /\nsubject:.{0,100}report\s{1,9}domain:/i;

const EXPIRE_PENDING = statement("DELETE FROM pending_dmarc_reports WHERE day < $1::date");

export interface ReportsOptions {
  database: Database;
  dns: Pick<Dns, "resolve" | "published" | "reverse">;
  outbound: Pick<Outbound, "stage">;
  settings: Pick<Settings, "domain" | "hostname" | "sendAddresses" | "sandbox" | "dmarcReports">;
  log: Logger;
}

export interface ReportsService extends Reports {
  /** Looks for reports in a delivered message, and counts the message for our outgoing reports. Never rejects. */
  observe: DeliveryObserver;
  /** Resolves when all that has been observed is in the database. */
  idle(): Promise<void>;
  /** Deletes what has expired, and queues the reports that are due. */
  upkeep(now?: number): Promise<void>;
  /** Starts running `upkeep` periodically in the background. */
  start(): void;
  close(): Promise<void>;
}

export function createReports({ database: pool, ...options }: ReportsOptions): ReportsService {
  const { settings, log } = options;
  const database = mailDatabase(pool);
  const tasks = new PeriodicTasks();
  const { signal } = tasks;
  const context = { ...options, database, signal };
  const intake = new Intake(database, log);
  const counter = new EvaluationCounter(database, log);

  const observe: DeliveryObserver = async (delivery, checks, outcomes) => {
    const { content, client, sender, retried } = delivery;
    if (retried) return;
    const start = `\n${(await startOf(content, START_SIZE)).toString("latin1")}`;
    if (outcomes.some(({ kind }) => kind === "filed")) await intake.offer(delivery, start, checks);
    if (!settings.dmarcReports || !client || !checks) return;
    // A deferred message is not counted until the sender retries it.
    const isFinal = outcomes.every(
      (each) => each.kind === "filed" || (each.kind === "refused" && each.status[0] === "5"),
    );
    // Reports are not counted, or two servers would report on each other's reports for ever.
    const isReport = REPORT_SUBJECT.test(start.split("\r\n\r\n", 1)[0] ?? "");
    if (isFinal && !isReport) counter.count(checks, client.address, sender);
  };

  async function upkeep(now = Date.now()): Promise<void> {
    await expireReports(database);
    await database.query(EXPIRE_PENDING, [dayOf(now, -PENDING_DAYS)]);
    if (settings.dmarcReports) await (await import("./send/dispatch.ts")).dispatchReports(context, now);
  }

  function repeatUpkeep(): void {
    const onError = (err: unknown): void => log.warn({ err }, "The upkeep of reports failed, and will be tried again");
    tasks.repeat({ interval: UPKEEP_INTERVAL, run: () => upkeep(), onError });
  }

  return {
    summary: (domain, period) => summarise(context, domain, period),
    observe: (...seen) => observe(...seen).catch((err: unknown) => log.warn({ err }, "Could not look for a report")),
    idle: async () => void (await Promise.all([intake.idle(), counter.flush()])),
    upkeep,
    start: () => void (settings.sandbox || repeatUpkeep()),
    // Do not wait for a running upkeep. It may hang on DNS, and it is safe to abandon at any point.
    async close(): Promise<void> {
      void tasks.stop();
      await Promise.all([intake.close(CLOSING_GRACE), counter.flush()]);
    },
  };
}
