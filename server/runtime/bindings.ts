import type { Database } from "../../db/database.ts";
import { measureHealth } from "../admin/health/metrics.ts";
import { createMetrics } from "../http/metrics.ts";
import { createRoutes } from "../http/routes.ts";
import { type Handler, HttpServer, sendText } from "../http/server.ts";
import { createImapServer } from "../imap/server.ts";
import { measureRspamd } from "../inbound/rspamd/metrics.ts";
import { createManageSieveServer } from "../managesieve/server.ts";
import type { Certificates } from "../net/api.ts";
import { challengeAnswer } from "../net/tls/acme/state.ts";
import { measureOutbound } from "../outbound/metrics.ts";
import { createPop3Server } from "../pop3/server.ts";
import { forcedFailure } from "../sandbox/policy.ts";
import { withSandboxRoutes } from "../sandbox/rest/rest.ts";
import type { Settings } from "../settings/settings.ts";
import { createOpenServer, createSmtpServer, createSubmissionServer } from "../smtp/server.ts";
import type { Bindings, Listeners } from "./listeners.ts";
import { createReadiness } from "./readiness.ts";
import type { RunningServices, ServerOptions } from "./start-services.ts";

const NO_WEBMAIL: Handler = async (_, response) => sendText(response, 404, "The webmail is turned off.\n");

export function mailBindings(services: RunningServices, certificates: Certificates): Omit<Bindings, "http" | "https"> {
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

export async function startWeb(
  database: Database,
  certificates: Certificates,
  listeners: Listeners,
  services: RunningServices,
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
