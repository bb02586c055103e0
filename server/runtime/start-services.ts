import type { Database } from "../../db/database.ts";
import { createAccounts } from "../accounts/accounts.ts";
import { startAuditUpkeep } from "../accounts/audit/upkeep.ts";
import { createHealth, type HealthService } from "../admin/health/health.ts";
import { createDeletedMail } from "../admin/recovery/deleted-mail.ts";
import type { Deliverer } from "../delivery/api.ts";
import { createCertificateReport } from "../domains/certificates.ts";
import { createDomainSetup } from "../domains/domains.ts";
import type { Rspamd } from "../inbound/rspamd/client.ts";
import { changeAddressInScripts } from "../inbound/rules/rules.ts";
import { createInboundService } from "../inbound/service.ts";
import type { Logger } from "../logging/logger.ts";
import { createDns } from "../net/dns.ts";
import { createOutbound, type OutboundService } from "../outbound/outbound.ts";
import { withdrawTeamMail } from "../outbound/scheduled.ts";
import { createReports } from "../reports/reports.ts";
import { policyFor } from "../sandbox/policy.ts";
import { Sandbox } from "../sandbox/sandbox.ts";
import type { Settings } from "../settings/settings.ts";
import { createStore } from "../store/store.ts";
import { TraceService } from "../trace/trace.ts";
import { createBackups } from "../transfer/backup/service.ts";
import { createWebmail } from "../webmail/webmail.ts";
import type { Listeners } from "./listeners.ts";
import type { openDatabase } from "./open-database.ts";
import type { MailServices } from "./start-pages.ts";
import type { Teardown } from "./teardown.ts";

export interface ServerOptions {
  settings: Settings;
  log: Logger;
  /** Collects everything that must be stopped, even if the start fails halfway. */
  teardown: Teardown;
  mode: "production" | "development";
  /** The database, if the caller has already opened it while this module was loading. */
  opened?: Awaited<ReturnType<typeof openDatabase>>;
}

export type RunningServices = MailServices & {
  health: HealthService;
  inbound: Deliverer;
  rspamd: Rspamd | null;
  trace: TraceService;
  sandbox: Sandbox | null;
};

export async function startServices(
  database: Database,
  listeners: Listeners,
  { settings, log, teardown }: ServerOptions,
): Promise<RunningServices> {
  const store = createStore({ database, log });
  teardown.defer(() => store.close());
  const policy = settings.sandbox ? policyFor(database, settings.sandboxAuth, async () => sandbox?.idle()) : undefined;
  const directory = createAccounts({
    database,
    store,
    domain: settings.domain,
    hostname: settings.hostname,
    cramMd5: settings.cramMd5,
    log,
    policy,
    onAddressChange: changeAddressInScripts,
    withdrawTeamMail: (member, team) => withdrawTeamMail({ database, store, log }, member, team),
  });
  // Accounts start first, because that refuses a sandbox on a real database, or the reverse, before anything else
  // touches it.
  await directory.start();
  await store.setRetention(settings.retention);
  await store.start();
  // Health is registered early so that it closes after the services whose work it counts, and saves their last counts.
  let health: HealthService | undefined;
  teardown.defer(() => health?.close());
  teardown.defer(startAuditUpkeep({ database, log, days: settings.auditDays }));

  const dns = createDns(settings.dnsServers);
  const trace = new TraceService({ database, store, settings, log });
  teardown.defer(() => trace.close());
  trace.start();
  const shared = { database, store, dns, settings, log, trace: trace.recorder };
  // Each needs the other: rules and reports send mail, and the queue files mail for local recipients.
  const stage: OutboundService["stage"] = (message) => outbound.stage(message);
  const reports = createReports({ ...shared, outbound: { stage } });
  teardown.defer(() => reports.close());
  const inboundService = createInboundService({ ...shared, accounts: directory, stage, observe: reports.observe });
  const { accounts, inbound, rules, senderRules } = inboundService;
  teardown.defer(() => inboundService.close());
  inboundService.start();
  const outbound: OutboundService = createOutbound({ ...shared, accounts, inbound });
  teardown.defer(() => outbound.close());
  outbound.start();
  reports.start();

  const webmail = createWebmail({ database, store, accounts, log });
  teardown.defer(() => webmail.close());
  webmail.start();

  const backups = createBackups({
    database,
    store,
    accounts,
    log,
    domain: settings.domain,
    settings: settings.backups,
  });
  teardown.defer(() => backups.close());
  // Each sandbox is a new site, and would leave a backup in the folder that nothing ever prunes.
  if (!settings.sandbox) backups.start();

  const domains = createDomainSetup({ settings, accounts, outbound, dns, boundPort: (name) => listeners.portOf(name) });

  const certificates = createCertificateReport({ database, settings, domains, dns });
  health = createHealth({
    ...shared,
    domains,
    certificates,
    counters: { inbound: inboundService.counts, outbound: outbound.counts, logins: accounts.loginCounts },
  });
  health.start();

  const sandbox: Sandbox | null = settings.sandbox ? new Sandbox({ database, store, accounts, settings }) : null;
  await sandbox?.start();

  return {
    sandbox,
    settings,
    log,
    domains,
    reports,
    trace,
    certificates,
    health,
    store,
    accounts,
    outbound,
    inbound,
    deletedMail: createDeletedMail({ store, audit: accounts.audit }),
    rspamd: inboundService.rspamd,
    rules,
    senderRules,
    backups,
    webmail,
  };
}
