/**
 * No forward may improve a message's authentication. A rewritten sender passes SPF at the next server, and if its domain
 * is aligned with From, so does DMARC: a forgery of one of our own domains would leave here looking genuine.
 */
import { getDomain } from "tldts";
import { domainOf, localPartOf } from "../../address/domains.ts";
import { authorsOf, isAuthenticated } from "../../sender-checks/authors.ts";
import type { InboundMessage } from "../arrival.ts";

/** It can have no SPF record and take no bounce (RFC 6761 §6.4). */
const UNVERIFIED_DOMAIN = "forwarded.invalid";

/**
 * The envelope sender for a forward: `rewritten`, unless that would vouch for an author who was not authenticated. The
 * null sender is no way out, because SPF then checks `hostname`, which usually lies in the same domain.
 */
export async function safeSender(rewritten: string, arrival: InboundMessage, hostname: string): Promise<string> {
  const { checks } = arrival;
  if (!checks) return rewritten;
  const authors = authorsOf(await arrival.header());
  const unproven = authors.domains.filter((author) => !isAuthenticated(author, checks)).map(widestOrganisation);
  const spfDomain = rewritten === "" ? hostname : domainOf(rewritten);
  if (authors.isComplete && !unproven.includes(widestOrganisation(spfDomain))) return rewritten;
  // The local part stays, since a message that comes back in a loop is known by it.
  return `${localPartOf(rewritten) || "unverified"}@${UNVERIFIED_DOMAIN}`;
}

/** Receivers draw an organisation's bounds in different ways, so this leaves out the suffixes that only some know. */
function widestOrganisation(domain: string): string {
  return getDomain(domain, { validateHostname: false }) ?? domain;
}
