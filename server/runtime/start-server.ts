import { namesLeadingHere } from "../domains/certificates.ts";
import { createDns } from "../net/dns.ts";
import { CertificateReloader } from "../net/tls/certificate-reloader.ts";
import { readCertificateFiles } from "../net/tls/certificates.ts";
import { traceRefusedConnection } from "../smtp/session-trace.ts";
import type { Announcement } from "./banner.ts";
import { mailBindings, startWeb } from "./bindings.ts";
import { Listeners } from "./listeners.ts";
import { openDatabase } from "./open-database.ts";
import { type ServerOptions, startServices } from "./start-services.ts";

/** Wires everything together, and resolves when every listener is bound. */
export async function startServer(options: ServerOptions): Promise<Omit<Announcement, "settings">> {
  const { settings, log, teardown } = options;
  // Check the certificate files first, so that a bad one fails the start before a database is launched.
  if (settings.certificateFiles) await readCertificateFiles(settings.certificateFiles);
  const { database, location } = options.opened ?? (await openDatabase({ settings, role: "server", log, teardown }));
  const listeners = new Listeners(settings, log);
  // A failover may lose recent commits. Open sessions cache UIDs and modseqs, so disconnect them and let clients
  // resynchronise.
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
