import { domainOf, hostName, registeredDomain } from "../address/domains.ts";
import { parseAddresses } from "../mime/addresses/parse.ts";
import { writtenDomains } from "../mime/addresses/written-domains.ts";
import { valuesWithinLimit } from "../mime/header/fields.ts";
import type { Header } from "../mime/header/message-header.ts";
import { MAX_AUTHORS_BYTES } from "../mime/limits.ts";
import type { SenderChecks } from "./types.ts";

/** How much of the end of a malformed domain is kept. It leaves room for `_dmarc.` in a query. */
const MAX_KEPT_LENGTH = 240;

export interface Authors {
  /** Every domain that some mail program could show as the author's, in the form that `checkableName` returns. */
  domains: string[];
  /** False if the header was too large to read completely, so that it may name further authors. */
  isComplete: boolean;
  hasOneField: boolean;
}

export function authorsOf(header: Header): Authors {
  const fields = [...header.values("from"), ...header.disputedValues("from").filter((value) => value.includes("@"))];
  const from = valuesWithinLimit(fields, MAX_AUTHORS_BYTES);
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
 * Returns the name to look up a DMARC policy for, or "" if the text does not end in a domain. `*.bank.example` is not a
 * valid host name, but a user would take it for the bank's. It is checked as `_.bank.example`, so that the bank's
 * policy for subdomains applies.
 */
function checkableName(domain: string): string {
  if (hostName(domain) !== "") return domain;
  const labels = domain.slice(-MAX_KEPT_LENGTH).split(".").slice(1);
  const parent = labels.slice(labels.findLastIndex((label) => hostName(label) === "") + 1);
  return parent.length < 2 ? "" : ["_", ...parent].join(".");
}

/** Whether the checks prove that the message comes from `author`, the domain in its From field. */
export function isAuthenticated(author: string, { spf, dkim, dmarc }: SenderChecks): boolean {
  if (dmarc.result === "pass") return true;
  const hasNoPolicy = dmarc.result === "none";
  return [spf, ...dkim].some(
    ({ result, domain }) =>
      result === "pass" &&
      (domain === author || (hasNoPolicy && registeredDomain(domain) === registeredDomain(author))),
  );
}
