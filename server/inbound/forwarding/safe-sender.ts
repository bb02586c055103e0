/**
 * No forward may improve a message's authentication. A rewritten sender passes SPF at the next server, and if its domain
 * is aligned with From, so does DMARC: a forgery of one of our own domains would leave here looking genuine.
 */
import { getDomain } from "tldts";
import { domainOf, localPartOf } from "../../address/domains.ts";
import { authorsOf, isAuthenticated } from "../../sender-checks/authors.ts";
import type { InboundMessage } from "../message.ts";

/** A reserved domain, which can have no SPF record and receive no bounce (RFC 6761 §6.4). */
const UNVERIFIED_DOMAIN = "forwarded.invalid";

/**
 * Returns the envelope sender for a forward: `rewritten`, unless that would vouch for an unauthenticated author. The
 * null sender would not help, because SPF then checks `hostname`, which is usually in the same domain.
 */
export async function safeSender(rewritten: string, message: InboundMessage, hostname: string): Promise<string> {
  const { checks } = message;
  if (!checks) return rewritten;
  const authors = authorsOf(await message.header());
  const unproven = authors.domains.filter((author) => !isAuthenticated(author, checks)).map(widestOrganisation);
  const spfDomain = rewritten === "" ? hostname : domainOf(rewritten);
  if (authors.isComplete && !unproven.includes(widestOrganisation(spfDomain))) return rewritten;
  // Keep the local part, which identifies the forward if the message loops back.
  return `${localPartOf(rewritten) || "unverified"}@${UNVERIFIED_DOMAIN}`;
}

/** The organisational domain by ICANN suffixes alone. Receivers differ on private suffixes, so assume the widest. */
function widestOrganisation(domain: string): string {
  return getDomain(domain, { validateHostname: false }) ?? domain;
}
