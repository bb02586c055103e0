import { isIP } from "node:net";
import type { RecordType, TlsaData } from "dns-packet";
import type { MxAnswer } from "../../net/dns.ts";
import type { OutboundSettings } from "../context.ts";
import type { ValidatedAnswer } from "./validating-resolver.ts";

/** What a host's TLSA records ask of its certificate. */
export interface DanePolicy {
  /** The host name under which the records were found. */
  baseDomain: string;
  /** A certificate that is matched through a trust anchor must have one of these names (RFC 7672 §3.2.2). */
  names: string[];
  /** Only the usable ones, so there may be none. */
  records: TlsaData[];
}

/** RFC 7672 §3.1. The other two usages rest on public authorities, and are not for SMTP. */
export const USAGE = { trustAnchor: 2, endEntity: 3 };
/** By matching type: the data itself, SHA-256 and SHA-512. */
const DIGEST_LENGTHS = [undefined, 32, 64];

/** DANE look-ups (RFC 7672 §2). Each throws `unavailable` if DNS fails, which must never be taken for "no records". */
export class Dane {
  readonly #resolvers: readonly string[];
  readonly #port: number;

  constructor({ daneResolvers, mxPort }: Pick<OutboundSettings, "daneResolvers" | "mxPort">) {
    this.#resolvers = daneResolvers;
    this.#port = mxPort;
  }

  /** §2.2.1. Returns a domain's MX records, with its name and canonical name. Null unless DNSSEC validates them. */
  async signedMx(domain: string): Promise<(MxAnswer & { names: string[] }) | null> {
    if (this.#resolvers.length === 0) return null;
    const { isSecure, exists, canonicalName, records } = await this.#query(domain, "MX");
    if (!isSecure) return null;
    const exchangers = records
      .filter((record) => record.type === "MX")
      .map(({ data }) => ({
        priority: data.preference ?? 0,
        exchange: data.exchange.toLowerCase().replace(/\.$/, ""),
      }));
    return { exists, records: exchangers, names: [domain, canonicalName] };
  }

  /** §2.2.3. Null if the host has no signed TLSA records. `domainNames` are those that `signedMx` gave. */
  async policyOf(host: string, domainNames: readonly string[]): Promise<DanePolicy | null> {
    for (const baseDomain of await this.#baseDomains(host)) {
      const { isSecure, records } = await this.#query(`_${this.#port}._tcp.${baseDomain}`, "TLSA");
      if (!isSecure || records.length === 0) continue;
      const usable = records.flatMap((record) =>
        record.type === "TLSA" && isUsable(record.data) ? [record.data] : [],
      );
      return { baseDomain, names: [baseDomain, ...domainNames], records: usable };
    }
    return null;
  }

  /**
   * §2.2.2. Returns the names to query for TLSA. An unsigned zone is never queried, as some name servers fail on that
   * type.
   */
  async #baseDomains(host: string): Promise<string[]> {
    if (isIP(host)) return [];
    const { isSecure, canonicalName } = await this.#query(host, "A");
    if (isSecure) return [...new Set([canonicalName, host])];
    const isSignedAlias = canonicalName !== host && (await this.#query(host, "CNAME")).isSecure;
    return isSignedAlias ? [host] : [];
  }

  async #query(name: string, type: RecordType): Promise<ValidatedAnswer> {
    const { queryValidated } = await import("./validating-resolver.ts");
    return queryValidated(this.#resolvers, name, type);
  }
}

function isUsable({ usage, selector, matchingType, certificate }: TlsaData): boolean {
  const isWellFormed = matchingType === 0 || certificate.length === DIGEST_LENGTHS[matchingType];
  return Object.values(USAGE).includes(usage) && selector <= 1 && isWellFormed;
}
