import { canonicalAddress } from "../../address/canonical.ts";
import { domainOf } from "../../address/domains.ts";
import type { Header } from "../../mime/header/message-header.ts";
import { authorsOf, isAuthenticated } from "../../sender-checks/authors.ts";
import type { SenderChecks } from "../../sender-checks/types.ts";

const MAX_AUTHORS = 10;

/** The addresses in From, in their canonical spelling. */
export function authorAddresses(header: Header): string[] {
  const written = header.addresses("from").slice(0, MAX_AUTHORS);
  return written.flatMap((address) => canonicalAddress(address.replace(/\.$/, ""), "")?.address ?? []);
}

/**
 * Returns the canonical From address if there is exactly one and its domain is authenticated, and otherwise null. If
 * `checks` is null, authentication is not required.
 */
export function verifiedAuthor(header: Header, checks: SenderChecks | null): string | null {
  const [author, ...others] = authorAddresses(header);
  if (author === undefined || others.length > 0) return null;
  if (!checks) return author;
  const { domains, isComplete, hasOneField } = authorsOf(header);
  const isPlain = isComplete && hasOneField && domains.length === 1 && domains[0] === domainOf(author);
  return isPlain && isAuthenticated(domainOf(author), checks) ? author : null;
}
