import { createHash } from "node:crypto";
import { isIP } from "node:net";
import { DAY, SECONDS_PER_DAY } from "../async/time.ts";
import type { DnsRecord } from "../outbound/api.ts";
import type { RotationState } from "../outbound/dkim/rotation.ts";
import type { Settings } from "../settings/settings.ts";
import type { DomainRecord, RecordPurpose } from "./api.ts";
import { type BoundPort, endpointsOf } from "./endpoints.ts";

const WEEK = 7 * SECONDS_PER_DAY;
const REQUIRED: readonly RecordPurpose[] = ["mx", "spf", "dkim", "dmarc"];

/** Returns the text of the MTA-STS policy file (RFC 8461 §3.2). */
export function mtaStsPolicy({ mtaSts, hostname, backupMx }: Settings): string {
  const hosts = [...new Set([hostname, ...backupMx])].map((host) => `mx: ${host}\r\n`).join("");
  return `version: STSv1\r\nmode: ${mtaSts}\r\n${hosts}max_age: ${WEEK}\r\n`;
}

/** Whether HTTP is on, without which no MTA-STS policy or client settings are served. */
export function servesWeb({ ports }: Settings): boolean {
  return ports.http !== "off" || ports.https !== "off";
}

/**
 * The host name's SPF record. Bounces have no sender domain, so receivers check the HELO name instead (RFC 7208 §2.3
 * and §10.1.3).
 */
export function hostSpfRecord({ hostname }: Settings): DomainRecord {
  return { purpose: "spf", name: hostname, type: "TXT", value: "v=spf1 a -all", required: false };
}

/** Returns the DKIM records of pending keys, and of retired keys whose signed mail may still be in transit. */
export function rotationRecords({ pending, retired }: RotationState): DomainRecord[] {
  const shared = { purpose: "dkim", required: false } as const;
  const dayAfter = (time: Date): string => new Date(time.getTime() + DAY).toISOString().slice(0, 10);
  return [
    ...pending.map((record): DomainRecord => ({ ...shared, ...record, rotation: { role: "pending" } })),
    ...retired
      .filter(({ neededUntil }) => neededUntil.getTime() > Date.now())
      .map(
        ({ neededUntil, ...record }): DomainRecord => ({
          ...shared,
          ...record,
          rotation: { role: "retired", removableOn: dayAfter(neededUntil) },
        }),
      ),
  ];
}

/** The name at which HTTPS is answered, by Postern or by its proxy. */
export function webHost({ publicUrl, hostname }: Settings): string {
  const name = publicUrl ? new URL(publicUrl).hostname : hostname;
  return isIP(name) || name.startsWith("[") ? hostname : name;
}

/** The names under a domain from which senders and mail clients fetch policies and settings over HTTPS. */
export function webNames(domain: string): string[] {
  return ["mta-sts", "autoconfig", "autodiscover"].map((label) => `${label}.${domain}`);
}

export interface DomainFacts {
  /** The records of the keys that sign. */
  dkim: DnsRecord[];
  rotation: RotationState;
  /** Whether the host name lies in this domain's zone, and so its SPF record is published there. */
  hasHost: boolean;
}

export function recordsFor(domain: string, facts: DomainFacts, settings: Settings, bound?: BoundPort): DomainRecord[] {
  const { hostname } = settings;
  const reports = `rua=mailto:postmaster@${domain}`;
  const record = (purpose: RecordPurpose, name: string, type: DomainRecord["type"], value: string): DomainRecord => ({
    purpose,
    name,
    type,
    value,
    required: REQUIRED.includes(purpose),
  });
  // The id changes with the policy, which is what makes senders fetch it again.
  const policyId = createHash("sha256").update(mtaStsPolicy(settings)).digest("hex").slice(0, 16);
  const web = [
    record("mta-sts", `_mta-sts.${domain}`, "TXT", `v=STSv1; id=${policyId}`),
    ...webNames(domain)
      .filter((name) => name !== webHost(settings))
      .map((name) =>
        record(name.startsWith("mta-sts.") ? "mta-sts" : "autoconfig", name, "CNAME", `${webHost(settings)}.`),
      ),
  ];
  return [
    record("mx", domain, "MX", `10 ${hostname}.`),
    // Use ~all, because with -all some receivers refuse forwarded mail before they check its DKIM signature.
    record("spf", domain, "TXT", `v=spf1 a:${hostname} ~all`),
    ...(facts.hasHost ? [hostSpfRecord(settings)] : []),
    ...facts.dkim.map(({ name, value }) => ({
      ...record("dkim", name, "TXT", value),
      required: settings.dkimSignatures.some((algorithm) => value.includes(`k=${algorithm};`)),
    })),
    ...rotationRecords(facts.rotation),
    record("dmarc", `_dmarc.${domain}`, "TXT", `v=DMARC1; p=quarantine; ${reports}`),
    record("tls-rpt", `_smtp._tls.${domain}`, "TXT", `v=TLSRPTv1; ${reports}`),
    ...(servesWeb(settings) ? web : []),
    // RFC 6186 §3.4: priorities are compared across IMAP and POP3.
    ...endpointsOf(settings, bound).map(({ service, protocol, port, security }) => {
      const priority = (protocol === "POP3" ? 20 : 0) + (security === "TLS" ? 0 : 10);
      return record("srv", `_${service}._tcp.${domain}`, "SRV", `${priority} 1 ${port} ${hostname}.`);
    }),
  ];
}

/** Formats a record for a zone file. TXT values are split into strings of 255 characters at most (RFC 1035 §3.3). */
export function zoneLine({ name, type, value }: DomainRecord): string {
  return `${name}. IN ${type} ${type === "TXT" ? `"${value.match(/.{1,255}/g)?.join('" "')}"` : value}`;
}
