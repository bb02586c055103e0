import type { CaaRecord } from "node:dns";
import { isPosternError } from "../../base/errors.ts";
import { isWithin } from "../../dns/names.ts";
import type { Dns } from "../../net/dns.ts";
import { LETS_ENCRYPT } from "../../settings/exposure.ts";
import type { SetupFinding } from "../api.ts";

export interface CaaOptions {
  dns: Dns;
  /** The URL of the authority's ACME directory. */
  directory: string;
  /** The CA certificate to trust for the ACME server's own TLS, instead of Node's root certificates. */
  ca?: string;
}

interface Property {
  tag: string;
  value: string;
  isCritical: boolean;
}

interface Obstacle {
  /** False if the authority may issue all the same. */
  isCertain: boolean;
  detail: string;
}

const KNOWN_TAGS = ["issue", "issuewild", "iodef", "issuemail", "issuevmc", "contactemail", "contactphone"];
const CRITICAL_FLAG = 128;

/**
 * Checks whether CAA records (RFC 8659) let the authority issue for each name. The first name is the host name. A
 * failure for any other is only a warning, because the certificate is then ordered without that name.
 */
export async function checkCaa(names: readonly string[], options: CaaOptions): Promise<SetupFinding[]> {
  let identities: Promise<string[]> | undefined;
  const findings: SetupFinding[] = [];
  for (const name of names) {
    const report = ({ isCertain, detail }: Obstacle): void =>
      void findings.push({
        subject: `CAA ${name}`,
        level: isCertain && name === names[0] ? "problem" : "warning",
        detail,
      });
    try {
      const { owner, properties } = await relevantSet(options.dns, name);
      if (properties.length === 0) continue;
      identities ??= identitiesOf(options);
      const obstacle = obstacleIn(owner, properties, await identities, new URL(options.directory).hostname);
      if (obstacle) report(obstacle);
    } catch (error) {
      if (!isPosternError(error, "unavailable")) throw error;
      const detail = `${error.message}. An authority that gets no answer does not issue.`;
      findings.push({ subject: `CAA ${name}`, level: "warning", detail, isUnanswered: true });
    }
  }
  return findings.length > 0
    ? findings
    : [{ subject: "CAA", level: "ok", detail: "No record forbids the authority to issue." }];
}

/** Finds the CAA records of the name, or else of its nearest ancestor with any (§3). The resolver follows CNAMEs. */
async function relevantSet(dns: Dns, name: string): Promise<{ owner: string; properties: Property[] }> {
  const properties = (await dns.caa(name)).flatMap(propertyOf);
  if (properties.length > 0 || !name.includes(".")) return { owner: name, properties };
  return relevantSet(dns, name.slice(name.indexOf(".") + 1));
}

/** Node gives a record's tag as a property name, as in `{ issue: "ca.example" }`. Later versions also add `type`. */
function propertyOf({ critical, ...fields }: CaaRecord): Property[] {
  return Object.entries(fields)
    .filter(([tag]) => tag !== "type")
    .map(([tag, value]) => ({ tag: tag.toLowerCase(), value, isCritical: (critical & CRITICAL_FLAG) !== 0 }));
}

/** Returns the authority's names in CAA records, or none if it publishes none or cannot be reached. */
async function identitiesOf(options: CaaOptions): Promise<string[]> {
  if (options.directory === LETS_ENCRYPT) return ["letsencrypt.org"];
  // Loaded only now, because it is slow to load.
  const { caaIdentities } = await import("../../net/tls/acme/authority.ts");
  return caaIdentities(options).catch(() => []);
}

function obstacleIn(owner: string, properties: Property[], identities: string[], authority: string): Obstacle | null {
  const unknown = properties.find(({ tag, isCritical }) => isCritical && !KNOWN_TAGS.includes(tag));
  if (unknown) {
    const detail = `${owner} has a critical CAA record with the unknown tag "${unknown.tag}", so no authority may issue. Remove it.`;
    return { isCertain: true, detail };
  }
  const grants = properties
    .filter(({ tag }) => tag === "issue")
    .map(({ value }) => value.toLowerCase().replace(/\s/g, "").split(";"))
    .map(([issuer = "", ...parameters]) => ({ issuer, parameters }));
  if (grants.length === 0) return null;

  const ours = grants.filter(({ issuer }) =>
    identities.length > 0 ? identities.includes(issuer) : isWithin(authority, issuer),
  );
  if (ours.length === 0) {
    const issuers = grants.map(({ issuer }) => issuer).filter(Boolean);
    const state = `The CAA records of ${owner} allow ${issuers.length > 0 ? `only ${issuers.join(" and ")}` : "no authority"} to issue.`;
    const fix = identities[0]
      ? `Add: ${owner}. IN CAA 0 issue "${identities[0]}"`
      : `${authority} did not tell its name for CAA. Make sure that one of them has it.`;
    return { isCertain: identities.length > 0 || issuers.length === 0, detail: `${state} ${fix}` };
  }

  // RFC 8657 lets a record restrict the validation methods and the ACME account.
  const usable = ours.filter(({ parameters }) =>
    parameters.every((each) => !each.startsWith("validationmethods=") || each.split(/[=,]/).includes("http-01")),
  );
  if (usable.length === 0) {
    return {
      isCertain: true,
      detail: `The CAA record of ${owner} rules out http-01. Add that to its validationmethods.`,
    };
  }
  if (usable.some(({ parameters }) => !parameters.some((each) => each.startsWith("accounturi=")))) return null;
  const detail = `The CAA record of ${owner} allows one ACME account. Unless that is Postern's, add a record without accounturi.`;
  return { isCertain: false, detail };
}
