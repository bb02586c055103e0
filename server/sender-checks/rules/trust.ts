/**
 * Matches lists and forwarders against trust rules. A rule can name the List-Id, the domain, or a parent domain up to
 * the registered domain.
 */

import { domainOf, hostName, isRegistrable, registeredDomain } from "../../address/domains.ts";
import { PosternError } from "../../base/errors.ts";
import { isWithin } from "../../dns/names.ts";
import type { Intermediary } from "../types.ts";

/**
 * Converts typed text to the name of a trust rule, or throws `invalid`. It accepts `lists.example.org`, `@example.org`,
 * and a List-Id as it appears in the header: `Name <dev.lists.example.org>`.
 */
export function parseTrustedName(text: string): string {
  const written = (/<([^<>]*)>\s*$/.exec(text)?.[1] ?? text).trim().replace(/^(?:@|\*\.)/, "");
  const name = hostName(domainOf(`@${written}`));
  if (!/^[\w-]+(?:\.[\w-]+)+$/.test(name)) {
    throw new PosternError("invalid", "Enter a domain or a List-Id, such as lists.example.org.");
  }
  if (written.includes("@")) {
    throw new PosternError(
      "invalid",
      `An address cannot be verified. Enter its domain, ${name}, or the list's List-Id.`,
    );
  }
  if (!isRegistrable(name))
    throw new PosternError("invalid", `Anybody can have a name under ${name}. Enter a longer one.`);
  return name;
}

/** Returns every name that `trustedName` could test, so that the matching rules can be fetched in one query. */
export function trustNamesOf(intermediaries: readonly Intermediary[]): string[] {
  const names = intermediaries.flatMap((each) => [...ownNames(each), ...(each.changedBy ?? []).flatMap(domainNames)]);
  return [...new Set(names)];
}

/**
 * Returns the trusted name that matches one of the intermediaries. Any later sealer that changed the message must be
 * trusted too.
 */
export function trustedName(intermediaries: readonly Intermediary[], trusted: readonly string[]): string | undefined {
  const isTrusted = (name: string): boolean => trusted.includes(name);
  return intermediaries
    .filter(({ changedBy = [] }) => changedBy.every((domain) => domainNames(domain).some(isTrusted)))
    .flatMap(ownNames)
    .find(isTrusted);
}

/**
 * Returns the most specific name to suggest trusting for mail like this. A `relay` is never suggested, as any forger is
 * one.
 */
export function suggestedName(intermediaries: readonly Intermediary[]): string | undefined {
  const fit = intermediaries.filter(({ role, changedBy }) => role !== "relay" && !changedBy);
  return fit.find(({ listId }) => listId)?.listId ?? fit[0]?.domain;
}

function ownNames({ listId, domain }: Intermediary): string[] {
  return [...(listId ? [listId] : []), ...domainNames(domain)];
}

/** Returns a domain and its parents up to the registered domain: a.example.org and example.org for a.example.org. */
export function domainNames(domain: string): string[] {
  const registered = registeredDomain(domain);
  const labels = domain.split(".");
  return labels.map((_, at) => labels.slice(at).join(".")).filter((name) => isWithin(name, registered));
}
