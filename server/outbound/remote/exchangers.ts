import type { Dns } from "../../net/dns.ts";
import { type Verdict, verdict } from "../queue/types.ts";

/** The hosts that take a domain's mail, best first (RFC 5321 §5.1), or why there are none. */
export async function findExchangers(dns: Dns, domain: string, ownName: string): Promise<string[] | Verdict> {
  const { exists, records } = await dns.mx(domain);
  if (!exists) return verdict("5.1.2", `The domain ${domain} does not exist.`);
  if (records.length === 0 && (await dns.addresses(domain)).length === 0) {
    return verdict("5.1.2", `The domain ${domain} has no mail server.`);
  }
  const named = records.length === 0 ? [{ priority: 0, exchange: domain }] : records.filter(({ exchange }) => exchange);
  // RFC 7505 §4.1.
  if (named.length === 0) return verdict("5.1.10", `The domain ${domain} takes no mail.`);

  // A host that is no better than this server would hand the message back.
  const own = Math.min(...named.filter(({ exchange }) => exchange === ownName).map(({ priority }) => priority));
  const better = named.filter(({ priority }) => priority < own);
  if (better.length === 0) return verdict("5.4.6", `Mail for ${domain} loops back to this server.`);
  return better
    .map(({ priority, exchange }) => ({ exchange, rank: priority + Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ exchange }) => exchange);
}
