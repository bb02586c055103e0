import { domainOf, hostName, registeredDomain } from "../address/domains.ts";
import { parseAddresses } from "../mime/addresses/parse.ts";
import { writtenDomains } from "../mime/addresses/written-domains.ts";
import { fitting } from "../mime/header/fields.ts";
import type { Header } from "../mime/header/message-header.ts";
import { MAX_AUTHORS_BYTES } from "../mime/limits.ts";
import type { SenderChecks } from "./types.ts";

/** How much of the end of a malformed domain is kept. It leaves room for `_dmarc.` in a query. */
const MAX_KEPT_LENGTH = 240;

export interface Authors {
  /** Each domain that some program could show as the author's, as `checkableName` gives it. */
  domains: string[];
  /** False if the message may have further ones. */
  isComplete: boolean;
  hasOneField: boolean;
}

export function authorsOf(header: Header): Authors {
  const fields = [...header.values("from"), ...header.disputedValues("from").filter((value) => value.includes("@"))];
  const from = fitting(fields, MAX_AUTHORS_BYTES);
  const parsed = from.flatMap((value) => parseAddresses(value)).map(({ address }) => address);
  const written = from.flatMap((value) => writtenDomains(value).map((domain) => `@${domain}`));
  const domains = [...new Set([...parsed, ...written].map((each) => checkableName(domainOf(each))))];
  return {
    domains,
    isComplete: header.isWhole && from.length === fields.length,
    hasOneField: fields.length === 1,
  };
}

/**
 * A name such as `*.bank.example` is no host name, yet a reader takes it for the bank's. It is checked as
 * `_.bank.example`, so that the bank's policy for its subdomains applies. Empty if it does not end in a domain.
 */
function checkableName(domain: string): string {
  if (hostName(domain) !== "") return domain;
  const labels = domain.slice(-MAX_KEPT_LENGTH).split(".").slice(1);
  const parent = labels.slice(labels.findLastIndex((label) => hostName(label) === "") + 1);
  return parent.length < 2 ? "" : ["_", ...parent].join(".");
}

/** Whether the checks show that the message comes from this domain in From. */
export function isAuthenticated(author: string, { spf, dkim, dmarc }: SenderChecks): boolean {
  if (dmarc.result === "pass") return true;
  const hasNoPolicy = dmarc.result === "none";
  return [spf, ...dkim].some(
    ({ result, domain }) =>
      result === "pass" &&
      (domain === author || (hasNoPolicy && registeredDomain(domain) === registeredDomain(author))),
  );
}
