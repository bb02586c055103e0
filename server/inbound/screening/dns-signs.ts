/** What DNS says of a client and of a sender's domain. A look-up that fails is never evidence. */
import ipaddr from "ipaddr.js";
import { hostName } from "../../address/domains.ts";
import { arpaName } from "../../dns/names.ts";
import { type Resolve, recordsOf } from "../../dns/resolve.ts";
import type { Evidence } from "../../sender-checks/junk-weights.ts";

const MAX_PTR_NAMES = 4;

export type ReverseName = { status: "confirmed"; name: string } | { status: "missing" | "unknown" };

/** Forward-confirmed reverse DNS (RFC 8601 §3): a name in the address's PTR records that leads back to the address. */
export async function reverseName(address: string, resolve: Resolve): Promise<ReverseName> {
  const client = ipaddr.process(address);
  const records = await recordsOf(resolve, arpaName(client.toString()), "PTR");
  if (records === null) return { status: "unknown" };
  const names = records.slice(0, MAX_PTR_NAMES).map(hostName).filter(Boolean);
  const type = client.kind() === "ipv4" ? "A" : "AAAA";
  const answers = await Promise.all(names.map((name) => recordsOf(resolve, name, type)));
  const isClient = (each: string): boolean => ipaddr.process(each).toNormalizedString() === client.toNormalizedString();
  const name = names.find((_, at) => answers[at]?.some(isClient));
  if (name !== undefined) return { status: "confirmed", name };
  return { status: answers.includes(null) || records.length > MAX_PTR_NAMES ? "unknown" : "missing" };
}

/** Returns evidence if the domain cannot receive replies: it has no records at all, or a null MX (RFC 7505). */
export async function domainEvidence(domain: string, resolve: Resolve): Promise<Evidence | null> {
  const exchangers = await recordsOf(resolve, domain, "MX");
  if (exchangers === null) return null;
  if (exchangers.length > 0) {
    return exchangers.every(({ exchange }) => /^\.?$/.test(exchange)) ? { sign: "null-mx", about: domain } : null;
  }
  // A domain that only sends may have nothing but its SPF record.
  const others = await Promise.all((["A", "AAAA", "TXT"] as const).map((type) => recordsOf(resolve, domain, type)));
  return others.every((records) => records?.length === 0) ? { sign: "no-sender-domain", about: domain } : null;
}
