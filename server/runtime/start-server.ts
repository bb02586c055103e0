import type { Database } from "../../db/database.ts";
import { createAccounts } from "../accounts/accounts.ts";
import { startAuditUpkeep } from "../accounts/upkeep.ts";
import { createHealth, type HealthService } from "../admin/health/health.ts";
import { measureHealth } from "../admin/health/metrics.ts";
import { createDeletedMail } from "../admin/recovery/deleted-mail.ts";
import type { Deliverer } from "../delivery/api.ts";
import { createCertificateReport, namesLeadingHere } from "../domains/certificates.ts";
import { createDomainSetup } from "../domains/domains.ts";
import { createMetrics } from "../http/metrics.ts";
import { createRoutes } from "../http/routes.ts";
import { type Handler, HttpServer, sendText } from "../http/server.ts";
import { createImapServer } from "../imap/server.ts";
import type { Rspamd } from "../inbound/rspamd/client.ts";
import { measureRspamd } from "../inbound/rspamd/metrics.ts";
import { createInboundService } from "../inbound/service.ts";
import type { Logger } from "../logging/logger.ts";
import { createManageSieveServer } from "../managesieve/server.ts";
import type { Certificates } from "../net/api.ts";
import { createDns } from "../net/dns.ts";
import { challengeAnswer } from "../net/tls/acme/state.ts";
import { CertificateReloader } from "../net/tls/certificate-reloader.ts";
import { readCertificateFiles } from "../net/tls/certificates.ts";
import { measureOutbound } from "../outbound/metrics.ts";
import { createOutbound, type OutboundService } from "../outbound/outbound.ts";
import { withdrawTeamMail } from "../outbound/scheduled.ts";
import { createPop3Server } from "../pop3/server.ts";
import { createReports } from "../reports/reports.ts";
import { forcedFailure, policyFor } from "../sandbox/policy.ts";
import { withSandboxRoutes } from "../sandbox/rest/rest.ts";
import { Sandbox } from "../sandbox/sandbox.ts";
import type { Settings } from "../settings/settings.ts";
import { createOpenServer, createSmtpServer, createSubmissionServer } from "../smtp/server.ts";
import { traceRefusedConnection } from "../smtp/session-trace.ts";
import { createStore } from "../store/store.ts";
import { TraceService } from "../trace/trace.ts";
import { createBackups } from "../transfer/backup/service.ts";
import { createWebmail } from "../webmail/webmail.ts";
import type { Announcement } from "./banner.ts";
import { type Bindings, Listeners } from "./listeners.ts";
import { openDatabase } from "./open-database.ts";
import { createReadiness } from "./readiness.ts";
import type { MailServices } from "./start-pages.ts";
import type { Teardown } from "./teardown.ts";

export interface ServerOptions {
  settings: Settings;
  log: Logger;
  /** Is given all that must be stopped, also when the start fails halfway. */
  teardown: Teardown;
  mode: "production" | "development";
  /** From a caller that opened the database while this module was loading. */
  opened?: Awaited<ReturnType<typeof openDatabase>>;
}

type Running = MailServices & {
  health: HealthService;
  inbound: Deliverer;
  rspamd: Rspamd | null;
  trace: TraceService;
  sandbox: Sandbox | null;
};

const NO_WEBMAIL: Handler = async (_, response) => sendText(response, 404, "The webmail is turned off.\n");

/** Wires everything together, and resolves when every listener is bound. */
export async function startServer(options: ServerOptions): Promise<Omit<Announcement, "settings">> {
  const { settings, log, teardown } = options;
  // A wrong file is refused before a database has been started for nothing.
  if (settings.certificateFiles) await readCertificateFiles(settings.certificateFiles);
  const { database, location } = options.opened ?? (await openDatabase({ settings, role: "server", log, teardown }));
  const listeners = new Listeners(settings, log);
  // A session remembers UIDs and modseqs, and only a new one finds out whether they have lasted.
  database.onFailover(() => listeners.disconnectAll());
  const services = await startServices(database, listeners, options);
  const site = { database, settings, log, domains: services.domains, dns: createDns(settings.dnsServers) };
  const certificates = await CertificateReloader.open({
    ...site,
    otherNames: (isHeld) => namesLeadingHere(site, isHeld),
  });
  teardown.defer(() => certificates.close());

  const web = await startWeb(database, certificates, listeners, services, options);
  teardown.defer(() => listeners.disconnectAll());
  teardown.defer(() => listeners.drain());
  teardown.defer(() => services.sandbox?.close());
  await listeners.listen({ ...mailBindings(services, certificates), ...web }, certificates, (...refusal) =>
    traceRefusedConnection(services.trace.recorder, ...refusal),
  );
  certificates.start();

  const token = settings.sandbox ? null : await services.accounts.firstAccount.issue();
  return { listeners: listeners.all, dataLocation: location, firstAccountPath: token && `/setup?token=${token}` };
}

async function startServices(
  database: Database,
  listeners: Listeners,
  { settings, log, teardown }: ServerOptions,
): Promise<Running> {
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
    withdrawTeamMail: (member, team) => withdrawTeamMail({ connection: database, store, log }, member, team),
  });
  // First, because it refuses a database of the wrong kind before anything has worked on it.
  await directory.start();
  await store.setRetention(settings.retention);
  await store.start();
  // It is closed after the services whose work it counts, so that it saves their last counts.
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
  const incoming = createInboundService({ ...shared, accounts: directory, stage, observe: reports.observe });
  const { accounts, inbound, rules, senderRules } = incoming;
  teardown.defer(() => incoming.close());
  incoming.start();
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
    counters: { inbound: incoming.counts, outbound: outbound.counts, logins: accounts.loginCounts },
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
    rspamd: incoming.rspamd,
    rules,
    senderRules,
    backups,
    webmail,
  };
}

function mailBindings(services: Running, certificates: Certificates): Omit<Bindings, "http" | "https"> {
  const { settings, log, store, accounts, outbound, inbound, rules } = services;
  const { hostname, maxMessageSize } = settings;
  const force = settings.sandbox ? forcedFailure : undefined;
  const reception = {
    hostname,
    accounts,
    inbound,
    certificates,
    log,
    maxMessageSize,
    force,
    trace: services.trace.recorder,
  };
  const sending = { ...reception, authenticator: accounts, outbound };
  const submission = createSubmissionServer(sending);
  const smtp = settings.sandbox
    ? createOpenServer(sending, "smtp")
    : createSmtpServer({ protocol: "smtp", ...reception });
  const imap = createImapServer({ store, authenticator: accounts, certificates, log, maxMessageSize });
  const sieve = createManageSieveServer({ rules, authenticator: accounts, certificates, log });
  const pop3 = createPop3Server({ store, authenticator: accounts, certificates, log });
  return {
    smtp: { protocol: smtp, tls: "starttls" },
    // LMTP trusts its client, so it is for this machine alone.
    lmtp: { protocol: createSmtpServer({ protocol: "lmtp", ...reception }), tls: "starttls", host: "127.0.0.1" },
    submission: { protocol: submission, tls: "starttls" },
    submissions: { protocol: settings.sandbox ? createOpenServer(sending, "submission") : submission, tls: "implicit" },
    imap: { protocol: imap, tls: "starttls" },
    imaps: { protocol: imap, tls: "implicit" },
    pop3: { protocol: pop3, tls: "starttls" },
    pop3s: { protocol: pop3, tls: "implicit" },
    managesieve: { protocol: sieve, tls: "starttls" },
  };
}

async function startWeb(
  database: Database,
  certificates: Certificates,
  listeners: Listeners,
  services: Running,
  options: ServerOptions,
): Promise<Partial<Bindings>> {
  const { settings, log, outbound, domains, sandbox } = services;
  if (settings.ports.http === "off" && settings.ports.https === "off") return {};
  const pages = settings.webmail && (await (await import("./start-pages.ts")).startPages(database, services, options));
  const metrics = createMetrics(database, listeners.all);
  measureOutbound(metrics.registry, outbound);
  measureHealth(metrics.registry, services.health, settings);
  if (services.rspamd) measureRspamd(metrics.registry, services.rspamd);
  const problems = createReadiness(database, listeners.all);
  const routes = createRoutes({
    problems,
    metrics,
    metricsToken: settings.metricsToken,
    webmail: pages ? pages.handle : NO_WEBMAIL,
    domains,
    challengeAnswer: (token) => challengeAnswer(database, token),
    secureOrigin: () => secureOrigin(settings, listeners.portOf("https")),
  });
  const handle = sandbox ? withSandboxRoutes({ sandbox, listeners: listeners.all, problems }, routes) : routes;
  const protocol = new HttpServer({ handle, certificates, trustedProxies: settings.trustedProxies, log });
  return { https: { protocol, tls: "implicit" }, http: { protocol, tls: "starttls" } };
}

function secureOrigin(settings: Settings, httpsPort: number | undefined): string | undefined {
  const { publicUrl, hostname, acme, certificateFiles, trustedProxies, publicPorts } = settings;
  // Redirecting is a reverse proxy's job, and only it can know that a redirect would not loop.
  if (httpsPort === undefined || trustedProxies.length > 0 || !(acme || certificateFiles)) return undefined;
  const origin = publicUrl ?? new URL(`https://${hostname}:${publicPorts === "bound" ? httpsPort : 443}`).origin;
  return origin.startsWith("https:") ? origin : undefined;
}
