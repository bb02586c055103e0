import { createHash } from "node:crypto";
import { isIP } from "node:net";
import type { DnsRecord } from "../outbound/api.ts";
import type { Settings } from "../settings/settings.ts";
import type { DomainRecord, RecordPurpose } from "./api.ts";
import { type BoundPort, endpointsOf } from "./endpoints.ts";

const WEEK = 7 * 24 * 60 * 60;
const REQUIRED: readonly RecordPurpose[] = ["mx", "spf", "dkim", "dmarc"];

/** RFC 8461 §3.2. */
export function mtaStsPolicy({ mtaSts, hostname }: Settings): string {
  return `version: STSv1\r\nmode: ${mtaSts}\r\nmx: ${hostname}\r\nmax_age: ${WEEK}\r\n`;
}

/** The name at which HTTPS is answered, by Postern or by its proxy. */
export function webHost({ publicUrl, hostname }: Settings): string {
  const name = publicUrl ? new URL(publicUrl).hostname : hostname;
  return isIP(name) || name.startsWith("[") ? hostname : name;
}

/** The names under a domain at which senders and mail clients look by HTTPS. */
export function webNames(domain: string): string[] {
  return ["mta-sts", "autoconfig", "autodiscover"].map((label) => `${label}.${domain}`);
}

export function recordsFor(domain: string, dkim: DnsRecord[], settings: Settings, bound?: BoundPort): DomainRecord[] {
  const { hostname, ports } = settings;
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
    // Not -all, on which some receivers refuse forwarded mail before they look at its signature.
    record("spf", domain, "TXT", `v=spf1 a:${hostname} ~all`),
    ...dkim.map(({ name, value }) => record("dkim", name, "TXT", value)),
    record("dmarc", `_dmarc.${domain}`, "TXT", "v=DMARC1; p=quarantine"),
    ...(ports.http === "off" && ports.https === "off" ? [] : web),
    // RFC 6186 §3.4: priorities are compared across IMAP and POP3.
    ...endpointsOf(settings, bound).map(({ service, protocol, port, security }) => {
      const priority = (protocol === "POP3" ? 20 : 0) + (security === "TLS" ? 0 : 10);
      return record("srv", `_${service}._tcp.${domain}`, "SRV", `${priority} 1 ${port} ${hostname}.`);
    }),
  ];
}

/** A zone file's strings hold 255 characters at most (RFC 1035 §3.3). */
export function zoneLine({ name, type, value }: DomainRecord): string {
  return `${name}. IN ${type} ${type === "TXT" ? `"${value.match(/.{1,255}/g)?.join('" "')}"` : value}`;
}
