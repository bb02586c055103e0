/** Which names trust a list or forwarder: its List-Id, its domain, or a domain above that of the same owner. */

import { domainOf, hostName, isRegistrable, registeredDomain } from "../../address/domains.ts";
import { PosternError } from "../../base/errors.ts";
import { isWithin } from "../../dns/names.ts";
import type { Intermediary } from "../types.ts";

/** Takes `lists.example.org`, `@example.org`, or a List-Id as the header has it: `Name <dev.lists.example.org>`. */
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

/** Every name that could matter to `trustedName`. */
export function namesOf(intermediaries: readonly Intermediary[]): string[] {
  const names = intermediaries.flatMap((each) => [...ownNames(each), ...(each.changedBy ?? []).flatMap(domainNames)]);
  return [...new Set(names)];
}

/** The name under which one of these is trusted, if any is. */
export function trustedName(intermediaries: readonly Intermediary[], trusted: readonly string[]): string | undefined {
  const isTrusted = (name: string): boolean => trusted.includes(name);
  return intermediaries
    .filter(({ changedBy = [] }) => changedBy.every((domain) => domainNames(domain).some(isTrusted)))
    .flatMap(ownNames)
    .find(isTrusted);
}

/** The narrowest name whose trust would be enough for mail like this. Any forger is a `relay`, so none is suggested. */
export function suggestedName(intermediaries: readonly Intermediary[]): string | undefined {
  const fit = intermediaries.filter(({ role, changedBy }) => role !== "relay" && !changedBy);
  return fit.find(({ listId }) => listId)?.listId ?? fit[0]?.domain;
}

function ownNames({ listId, domain }: Intermediary): string[] {
  return [...(listId ? [listId] : []), ...domainNames(domain)];
}

/** The domain and those above it, as far as its owner has registered them. */
export function domainNames(domain: string): string[] {
  const registered = registeredDomain(domain);
  const labels = domain.split(".");
  return labels.map((_, at) => labels.slice(at).join(".")).filter((name) => isWithin(name, registered));
}
