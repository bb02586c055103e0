import type { Dns } from "../../net/dns.ts";
import { type AttemptResult, attemptResult } from "../queue/types.ts";
import type { Dane } from "./dane.ts";
import { addressesOf } from "./look-ups.ts";

export interface Exchangers {
  /** Best first. */
  hosts: string[];
  /** The domain and its canonical name, if DNSSEC validated the MX records. Only then does DANE apply. */
  signedNames: string[] | null;
}

/** The hosts that take a domain's mail (RFC 5321 §5.1), or why there are none. */
export async function findExchangers(
  dns: Dns,
  dane: Dane,
  domain: string,
  ownName: string,
): Promise<Exchangers | AttemptResult> {
  const [plain, signed] = await Promise.all([dns.mx(domain), dane.signedMx(domain)]);
  const { exists, records } = signed ?? plain;
  if (!exists) return attemptResult("5.1.2", `The domain ${domain} does not exist.`);
  if (records.length === 0 && (await addressesOf(dns, domain)).length === 0) {
    return attemptResult("5.1.2", `The domain ${domain} has no mail server.`);
  }
  const named = records.length === 0 ? [{ priority: 0, exchange: domain }] : records.filter(({ exchange }) => exchange);
  // The domain has only a null MX, which says that it takes no mail (RFC 7505 §4.1).
  if (named.length === 0) return attemptResult("5.1.10", `The domain ${domain} takes no mail.`);

  // If this server is itself an MX, use only hosts with a better priority. Any other would hand the message back.
  const own = Math.min(...named.filter(({ exchange }) => exchange === ownName).map(({ priority }) => priority));
  const better = named.filter(({ priority }) => priority < own);
  if (better.length === 0) return attemptResult("5.4.6", `Mail for ${domain} loops back to this server.`);
  const hosts = better
    .map(({ priority, exchange }) => ({ exchange, rank: priority + Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ exchange }) => exchange);
  return { hosts: [...new Set(hosts)], signedNames: signed?.names ?? null };
}
