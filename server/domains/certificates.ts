import { X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import type { Database } from "../../db/database.ts";
import { isPosternError } from "../base/errors.ts";
import type { Dns } from "../net/dns.ts";
import { type CurrentCertificate, currentCertificate } from "../net/tls/certificate-reloader.ts";
import type { Settings } from "../settings/settings.ts";
import type { CertificateInspection, CertificateReport, DomainSetup, SetupFinding } from "./api.ts";
import { checkCaa } from "./checks/caa.ts";
import { webHost, webNames } from "./records.ts";

export interface CertificateContext {
  database: Database;
  settings: Settings;
  domains: Pick<DomainSetup, "names">;
  dns: Dns;
  /** The CA certificate to trust for the ACME server's own TLS, instead of Node's root certificates. */
  ca?: string;
}

const finding = (level: SetupFinding["level"], detail: string): SetupFinding => ({
  subject: "Certificate",
  level,
  detail,
});

/**
 * Returns the web names that resolve to an address of the host name. A name that the certificate already has (`isHeld`)
 * is kept until DNS definitely has no address for it. Otherwise a DNS outage, or a load balancer's changing addresses,
 * would cause one certificate order after another.
 */
export async function namesLeadingHere(
  { settings, domains, dns }: CertificateContext,
  isHeld: (name: string) => boolean,
): Promise<string[]> {
  const { hostname } = settings;
  const candidates = [webHost(settings), ...(await domains.names()).flatMap(webNames)].filter(
    (name) => name !== hostname,
  );
  const ours = await dns.published(hostname).catch(() => null);
  const leading: string[] = [];
  for (const name of new Set(candidates)) {
    const found = ours && (await dns.published(name).catch(() => null));
    if (isHeld(name) ? found?.length !== 0 : found?.some((address) => ours?.includes(address))) leading.push(name);
  }
  return leading;
}

export function createCertificateReport(context: CertificateContext): CertificateReport {
  const { database, settings } = context;

  async function inspect(now = Date.now()): Promise<CertificateInspection> {
    try {
      const current = await currentCertificate(database, settings);
      const { source } = current;
      const leaf = new X509Certificate(current.pair.cert);
      const own = source === "self-signed" ? [selfSigned(settings)] : examine(current, settings, now);
      return {
        certificate: { source, validFrom: new Date(leaf.validFrom), validTo: new Date(leaf.validTo) },
        findings: [...own, ...(current.setback ? [setback(current.setback, now)] : [])],
      };
    } catch (error) {
      if (!isPosternError(error, "invalid")) throw error;
      return { certificate: null, findings: [finding("problem", error.message)] };
    }
  }

  async function checkNames(): Promise<SetupFinding[]> {
    try {
      const current = await currentCertificate(database, settings);
      return [...(await uncoveredNames(current, context)), ...(await caaFindings(context))];
    } catch (error) {
      // `inspect` reports files that cannot be used.
      if (!isPosternError(error, "invalid")) throw error;
      return [];
    }
  }

  return { inspect, checkNames, check: async (now) => [...(await inspect(now)).findings, ...(await checkNames())] };
}

async function uncoveredNames(
  { source, pair }: CurrentCertificate,
  context: CertificateContext,
): Promise<SetupFinding[]> {
  // A reverse proxy shows its own certificate for the web names.
  if (source === "self-signed" || context.settings.trustedProxies.length > 0) return [];
  const leaf = new X509Certificate(pair.cert);
  const covers = (name: string): boolean => leaf.checkHost(name) !== undefined;
  const uncovered = (await namesLeadingHere(context, covers)).filter((name) => !covers(name));
  return uncovered.length > 0 ? [finding("warning", `It does not cover ${uncovered.join(", ")}.`)] : [];
}

/** Checks CAA only with ACME, because otherwise the issuing authority is unknown. */
async function caaFindings(context: CertificateContext): Promise<SetupFinding[]> {
  const { acme, hostname } = context.settings;
  if (!acme || !hostname.includes(".")) return [];
  return checkCaa([hostname, ...(await namesLeadingHere(context, () => false))], { ...context, ...acme });
}

function selfSigned({ acme, hostname }: Settings): SetupFinding {
  const fix = acme
    ? "A running server orders one by ACME."
    : "Set POSTERN_ACME=on, or POSTERN_TLS_CERT and POSTERN_TLS_KEY.";
  return finding(
    hostname.includes(".") ? "problem" : "warning",
    `It is self-signed, so clients will not trust it. ${fix}`,
  );
}

function setback({ problem, retryAt }: NonNullable<CurrentCertificate["setback"]>, now: number): SetupFinding {
  const minutes = Math.ceil((retryAt.getTime() - now) / 60_000);
  const wait = minutes > 180 ? `${Math.ceil(minutes / 60)} hours` : `${minutes} minutes`;
  return finding("problem", `${problem} The server tries again ${minutes > 1 ? `in ${wait}` : "within a minute"}.`);
}

function examine({ source, pair }: CurrentCertificate, { hostname }: Settings, now: number): SetupFinding[] {
  const leaf = new X509Certificate(pair.cert);
  const findings = [validity(leaf, source, now)];
  if (leaf.checkHost(hostname) === undefined) {
    findings.push(finding("problem", `It is not for ${hostname}, but for ${leaf.subjectAltName ?? leaf.subject}.`));
  }
  if (source === "files" && !leadsToPublicRoot(pair.cert)) {
    const fix = "Give the full chain in POSTERN_TLS_CERT, unless the authority is a private one.";
    findings.push(finding("warning", `Its chain does not lead to a public authority. ${fix}`));
  }
  return findings;
}

function validity({ validFrom, validTo }: X509Certificate, source: string, now: number): SetupFinding {
  const [from, to] = [Date.parse(validFrom), Date.parse(validTo)];
  const day = new Date(to).toISOString().slice(0, 10);
  if (to < now) return finding("problem", `It expired on ${day}.`);
  if (from > now) return finding("problem", "It is not valid yet. Check this machine's clock.");
  if (to - now < (to - from) / 6)
    return finding("warning", `It expires on ${day}, and should have been renewed by now.`);
  return finding("ok", `It comes from ${source}, and is valid until ${day}.`);
}

function leadsToPublicRoot(pem: string): boolean {
  const chain = (pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []).map(
    (each) => new X509Certificate(each),
  );
  const roots = rootCertificates.map((each) => new X509Certificate(each));
  return chain.some((link) => roots.some((root) => link.checkIssued(root)));
}
