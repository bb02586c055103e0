import { domainToUnicode } from "node:url";
import type { CertificateInspection, CheckedRecord, RecordPurpose, SetupFinding } from "../../../domains/api.ts";
import { counted } from "../../../format/counts.ts";
import type { Settings } from "../../../settings/settings.ts";
import { type DnsReading, domainStatus } from "../dns-monitor.ts";
import { isLocalSite, usesPublicDns } from "../local-site.ts";
import { type AreaFinding, listed } from "./wording.ts";

const SERVER_PAGE = { label: "Server", path: "/admin/server" };
const DOMAINS_PAGE = { label: "Domains", path: "/admin/domains" };
const DOCTOR = "postern doctor";
/** With more broken domains than this, the rest share one finding. */
const DOMAINS_SHOWN = 5;

const LABELS: Record<RecordPurpose, string> = {
  mx: "MX",
  spf: "SPF",
  dkim: "DKIM",
  dmarc: "DMARC",
  "mta-sts": "MTA-STS",
  "tls-rpt": "TLS-RPT",
  autoconfig: "autoconfig",
  srv: "SRV",
};

export function judgeDns(reading: DnsReading | "none", settings: Settings): AreaFinding[] {
  if (reading === "none") return [withoutPublicName(settings)];
  const domains = [...reading.domains].map(([name, records]) => ({
    name,
    records: records ?? [],
    status: records ? domainStatus(records) : "unchecked",
  }));
  const having = (wanted: string): typeof domains => domains.filter(({ status }) => status === wanted);
  const broken = having("broken");
  const hostFaults = reading.host.filter(({ level, isUnanswered }) => level !== "ok" && !isUnanswered);
  const unanswered = new Set([
    ...reading.host.filter(({ isUnanswered }) => isUnanswered).map(({ subject }) => subject),
    ...having("unknown").map(({ name }) => name),
  ]);

  const findings = [
    ...merged(hostFaults, `DNS for the server's name ${settings.hostname} needs correcting`),
    ...broken.slice(0, DOMAINS_SHOWN).map(({ name, records }) => brokenDomain(name, records)),
  ];
  if (broken.length > DOMAINS_SHOWN) {
    const rest = broken.slice(DOMAINS_SHOWN).map(({ name }) => domainToUnicode(name));
    findings.push({
      level: "problem",
      title: `DNS for ${counted(rest.length, "more domain")} needs correcting`,
      detail: `Open ${listed(rest)} to see which records to publish.`,
      link: DOMAINS_PAGE,
      command: DOCTOR,
    });
  }
  if (unanswered.size > 0) {
    findings.push({
      level: "warning",
      title: "DNS could not be checked",
      detail:
        `Look-ups for ${listed([...unanswered].map((name) => domainToUnicode(name)))} failed, so the records may well be right. ` +
        "If this lasts, check this machine's resolver and the domain's name servers, because mail needs both.",
      link: SERVER_PAGE,
      command: DOCTOR,
    });
  }
  // Report DNS as correct only once everything has been checked.
  if (findings.length > 0 || having("unchecked").length > 0 || reading.host.length === 0) return findings;
  const names = domains.map(({ name }) => domainToUnicode(name));
  const detail = `The required records of ${listed(names.length > 0 ? names : [settings.hostname])} are published.`;
  return [{ level: "ok", title: "DNS", detail, link: DOMAINS_PAGE }];
}

function withoutPublicName(settings: Settings): AreaFinding {
  const detail = `${settings.hostname} is not a public name, so there are no records to check.`;
  return { level: "ok", title: "DNS", detail: settings.sandbox ? "A sandbox needs no records." : detail };
}

function brokenDomain(name: string, records: readonly CheckedRecord[]): AreaFinding {
  const shown = domainToUnicode(name);
  const faults = (["missing", "wrong"] as const).flatMap((status) => {
    const faulty = records.filter((record) => record.required && record.status === status);
    const labels = [...new Set(faulty.map(({ purpose }) => LABELS[purpose]))];
    return labels.length > 0 ? [`${status === "missing" ? "Missing" : "Wrong"}: ${labels.join(", ")}.`] : [];
  });
  const isMxBroken = records.some(
    ({ purpose, status }) => purpose === "mx" && (status === "missing" || status === "wrong"),
  );
  const effect = isMxBroken ? "Mail for it may not arrive here." : "Others may junk or refuse its mail.";
  return {
    level: "problem",
    title: `DNS for ${shown} needs correcting`,
    detail: `${faults.join(" ")} ${effect} Publish the records where the domain's DNS is hosted.`,
    link: { label: "DNS records", path: `/admin/domains/${encodeURIComponent(shown)}` },
    command: `${DOCTOR} ${name}`,
  };
}

export function judgeCertificate(
  { certificate, findings }: CertificateInspection,
  dns: DnsReading | "none" | null,
  settings: Settings,
): AreaFinding[] {
  // No authority issues a certificate for a private name.
  if (certificate?.source === "self-signed" && !settings.acme && !usesPublicDns(settings)) {
    const detail = isLocalSite(settings)
      ? "It is self-signed, which is enough on this machine."
      : "It is self-signed, so each mail app and browser must be told to trust it.";
    return [{ level: "ok", title: "Certificate", detail, link: SERVER_PAGE }];
  }
  const all = [...findings, ...(dns && dns !== "none" ? dns.certificate : [])];
  const faults = all.filter(({ level, isUnanswered }) => level !== "ok" && !isUnanswered);
  if (faults.length > 0) return merged(faults, "The certificate needs attention", advice(certificate, faults));
  return [{ level: "ok", title: "Certificate", detail: findings[0]?.detail ?? "", link: SERVER_PAGE }];
}

function advice(
  certificate: CertificateInspection["certificate"],
  faults: readonly SetupFinding[],
): string | undefined {
  const isOwnFault = faults.some(({ subject }) => subject === "Certificate");
  if (certificate?.source !== "files" || !isOwnFault) return undefined;
  return "Replace the files in POSTERN_TLS_CERT and POSTERN_TLS_KEY. No restart is needed.";
}

/** Merges several findings of `postern doctor` into one, at the level of the worst. */
function merged(faults: readonly SetupFinding[], title: string, closing?: string): AreaFinding[] {
  if (faults.length === 0) return [];
  const problems = faults.filter(({ level }) => level === "problem");
  const details = [...problems, ...faults].map(({ detail }) => detail);
  return [
    {
      level: problems.length > 0 ? "problem" : "warning",
      title,
      detail: [...new Set(details), ...(closing ? [closing] : [])].join(" "),
      link: SERVER_PAGE,
      command: DOCTOR,
    },
  ];
}
